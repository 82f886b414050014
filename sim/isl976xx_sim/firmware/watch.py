"""`sim run --watch`: real time, with a bar for each channel and keys for faults."""

import contextlib
import os
import sys
from collections.abc import Callable, Generator, Iterator
from time import perf_counter
from typing import TextIO

from isl976xx_sim.circuit import circuit_of
from isl976xx_sim.firmware.log import Log
from isl976xx_sim.simulator import Simulator
from isl976xx_sim.time.virtual_time import real_sleep

_FRAME = 0.05  # seconds
_HELP = (
    "up, down or 0-9: pick a channel   o open it   s short an LED   z open an LED with a Zener",
    "x short VOUT   r repair   v brown-out   t overheat   : type any event   q quit",
)
_ARROWS = {"\x1b[A": "k", "\x1b[B": "j", "\x1bOA": "k", "\x1bOB": "j", "\xe0H": "k", "\xe0P": "j"}


class Panel:
    """The bars, and what the keys do."""

    def __init__(self, sim: Simulator, log: Log) -> None:
        self._sim, self._log = sim, log
        self._chips = circuit_of(sim).chips
        self._picked = 0
        self._typed: str | None = None  # an event, while it is being typed

    def frames(self, seconds: float) -> Generator[None, None, None]:
        """Run in real time, until `seconds` or until the user quits. It yields at each frame."""
        sim, due = self._sim, perf_counter()
        with keyboard(self._log.stdin) as keys:
            while sim.time < seconds - 1e-9 and all(map(self._press, keys())):
                step = min(_FRAME, seconds - sim.time)
                sim.advance(step)
                due = max(due + step, perf_counter())  # a slow frame is not made up for
                real_sleep(max(0, due - perf_counter()))
                yield

    def _press(self, key: str) -> bool:
        """Act on a key, and return whether to go on."""
        sim, picked, count = self._sim, self._picked, len(self._sim.channels)
        forced = self._chips[0].die.forced is not None
        events = {
            "o": f"open={picked}",
            "s": f"short={picked}",
            "z": f"zener={picked}",
            "x": f"short_output={picked // sim.board.part.channels}",
            "r": "repair",
            "v": "vin=2V" if sim.vin == sim.board.vin else f"vin={sim.board.vin:g}V",
            "t": "temperature=free" if forced else "temperature=170C",
        }
        if self._typed is not None:
            self._type(self._typed, key)
        elif key == ":":
            self._typed = ""
        elif key in events:
            self._log.apply(events[key])
        elif key in "jk":
            self._picked = (picked + (1 if key == "j" else -1)) % count
        elif key.isdecimal() and int(key) < count:
            self._picked = int(key)
        return key != "q" or self._typed is not None

    def lines(self, columns: int, rows: int) -> list[str]:
        footer = _HELP if self._typed is None else (f"event: {self._typed}_", "Enter, or Esc")
        return ["", *self.bars(columns, rows - 7), *footer]

    def bars(self, columns: int, most: int) -> list[str]:
        """The board's state, and at most so many channels around the picked one."""
        sim, per_chip = self._sim, self._sim.board.part.channels
        chip, channels, most = self._chips[self._picked // per_chip], sim.channels, max(1, most)
        faults = ("overheated", "overcurrent")
        lines = [
            f"{sim.time:.2f} s   VIN {sim.vin:.1f} V   VOUT {chip.glide.at(sim.time):.1f} V   "
            f"die {chip.die_temperature:.0f} °C   "
            + " ".join(fault for fault in faults if getattr(chip.protection, fault))
            + ("" if chip.supervisor.awake else "shut down")
        ]
        width = max(5, min(50, columns - 30))
        first = max(0, min(self._picked - most // 2, len(channels) - most))
        for n, channel in enumerate(channels[first : first + most], first):
            share = min(1, channel.current / (chip.full_current * 1000))
            bar = "█" * max(share > 0, round(share * width))
            failed = self._chips[n // per_chip].protection.failed >> n % per_chip & 1
            lines.append(
                f"{'>' if n == self._picked else ' '} CH{n:<3} {bar:·<{width}} "
                f"{channel.current:6.2f} mA{' failed' if failed else ''}"
            )
        return lines

    def _type(self, typed: str, key: str) -> None:
        if key in "\r\n\x1b":
            self._typed = None
            if typed and key != "\x1b":
                self._log.apply(typed)
        elif key in "\b\x7f":
            self._typed = typed[:-1]
        elif key.isprintable():
            self._typed = typed + key


@contextlib.contextmanager
def keyboard(stdin: TextIO) -> Iterator[Callable[[], str]]:
    """Gives a function that returns the keys since its last call. Up and down are k and j."""

    def keys() -> str:
        typed = read()
        for arrow, letter in _ARROWS.items():
            typed = typed.replace(arrow, letter)
        return typed

    if not stdin.isatty():
        yield lambda: ""
    elif sys.platform == "win32":
        import msvcrt

        def read() -> str:
            return "".join(msvcrt.getwch() for _ in iter(msvcrt.kbhit, False))

        yield keys
    else:
        import select
        import termios
        import tty

        def read() -> str:
            waiting = select.select([stdin], [], [], 0)[0]
            return os.read(stdin.fileno(), 1024).decode(errors="replace") if waiting else ""

        before = termios.tcgetattr(stdin)
        tty.setcbreak(stdin, termios.TCSANOW)
        try:
            yield keys
        finally:
            termios.tcsetattr(stdin, termios.TCSADRAIN, before)
