"""A progress bar on the last line of a terminal."""

import math
import sys

_WIDTH = 30
_CLEAR = "\r\x1b[K"


class ProgressBar:
    """It draws nothing unless standard error is a terminal."""

    def __init__(self) -> None:
        self._shown = ""

    def show(self, share: float, seconds_left: float) -> None:
        """Draw it, or move it on."""
        filled = round(_WIDTH * share)
        bar = "#" * filled + "-" * (_WIDTH - filled)
        self._draw(f"  [{bar}] {share:4.0%}  about {math.ceil(seconds_left)} s left")

    def clear(self) -> None:
        """Take it away, so that a line can be printed."""
        self._draw("")

    def _draw(self, line: str) -> None:
        if line != self._shown and sys.stderr.isatty():
            self._shown = line
            print(_CLEAR + line, end="", file=sys.stderr, flush=True)
