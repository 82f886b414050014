"""A progress bar on the last line of a terminal."""

import math
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


class ProgressBar:
    """It draws nothing unless it is wanted, and standard error is a terminal."""

    def __init__(self, *, wanted: bool = True) -> None:
        self._progress = _new_bar() if wanted and sys.stderr.isatty() else None

    def show(self, share: float, seconds_left: float) -> None:
        """Draw it, or move it on."""
        if progress := self._progress:
            words = f"{share:4.0%}  about {math.ceil(seconds_left)} s left"
            progress.update(progress.task_ids[0], completed=share, description=words)
            progress.start()
            progress.refresh()

    def clear(self) -> None:
        """Take it away, so that a line can be printed."""
        if self._progress:
            self._progress.stop()


def _new_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    progress = Progress(
        BarColumn(),
        "{task.description}",
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,  # its thread would disturb the timing of a measurement
        redirect_stdout=False,
    )
    progress.add_task("", total=1)
    return progress
