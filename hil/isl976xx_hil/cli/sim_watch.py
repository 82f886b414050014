"""The live view of `sim run --watch`."""

import contextlib
from collections import deque

from rich.console import Console
from rich.live import Live
from rich.text import Text

from isl976xx_boards.text import one_line
from isl976xx_sim import Simulator
from isl976xx_sim.firmware import Log, Panel

_PLAIN_FRAMES = 20  # where the output is not a terminal, one in so many is printed
_MOST_LINES = 1000  # of the program's, in one frame


def watch(sim: Simulator, log: Log, seconds: float) -> None:
    """The program's lines scroll by, above a panel that is drawn again in place."""
    panel, console = Panel(sim, log), Console(file=log.stdout)
    with contextlib.closing(panel.frames(seconds)) as frames:
        if not (log.stdout.isatty() and console.is_interactive):
            for count, _ in enumerate(frames, 1):
                for line in () if count % _PLAIN_FRAMES else panel.bars(80, len(sim.channels)):
                    log.say(line)
            return
        printed: deque[str] = deque(maxlen=_MOST_LINES)
        live = Live(
            console=console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
        )

        def draw(lines: list[str]) -> None:
            if printed:
                console.out(*map(one_line, map(str.expandtabs, printed)), sep="\n", highlight=False)
                printed.clear()
            live.update(Text("\n".join(lines), no_wrap=True, overflow="crop"), refresh=True)

        with live:
            log.show = printed.append
            try:
                for _ in frames:
                    draw(panel.lines(*console.size))
            finally:
                log.show = log.say
                draw(panel.bars(console.width, console.height - 5))
