"""Says where in firmware something happened, with none of the simulator's own frames."""

import sys
import traceback
from types import FrameType
from typing import NamedTuple

from isl976xx_sim.hosts.imports import is_board_library, is_simulator_or_python
from isl976xx_sim.hosts.sources import LOOP


class SourceLine(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


def calling_line() -> SourceLine | None:
    """The innermost line of the user's own files in this thread's stack, past any library."""
    frame: FrameType | None = sys._getframe(1)
    while frame:
        names = frame.f_globals
        if LOOP in names and not is_board_library(names["__name__"].partition(".")[0]):
            return SourceLine(frame.f_code.co_filename, frame.f_lineno)
        frame = frame.f_back
    return None


def format_error(error: BaseException) -> str:
    """The traceback that a board would print."""
    report = traceback.TracebackException.from_exception(error)
    left = [report]
    while left:
        each = left.pop()
        each.stack[:] = [f for f in each.stack if not is_simulator_or_python(f.filename)]
        left += filter(None, (each.__cause__, each.__context__, *(each.exceptions or ())))
    return "".join(report.format()).rstrip()
