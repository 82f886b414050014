"""Tells when a thread is busy with something real, such as a socket or a long computation."""

import sys
import threading
from time import perf_counter
from types import CodeType

_STILL = 0.5  # real seconds at one instruction, after which a thread counts as stalled
_STILL_AGAIN = 0.002  # the same, where a thread has stalled before
_LONGEST_TURN = 5.0  # real seconds with no sleep, wherever they are spent

Instruction = tuple[CodeType, int]


class Turn:
    """What the waiting threads have seen of the one that runs.

    :param known: the places where threads have stalled, to which this adds
    """

    def __init__(self, thread: threading.Thread, known: set[Instruction]) -> None:
        self.where = ""
        self._thread = thread
        self._known = known
        self._place: Instruction | None = None
        self._began = self._still_since = perf_counter()

    def has_stalled(self) -> bool:
        """Look at the thread once more."""
        now = perf_counter()
        if frame := sys._current_frames().get(self._thread.ident or 0):
            place = frame.f_code, frame.f_lasti
            self.where = f"{frame.f_code.co_filename}, line {frame.f_lineno}"
            if place != self._place:
                self._place, self._still_since = place, now
            elif now - self._still_since > (_STILL_AGAIN if place in self._known else _STILL):
                self._known.add(place)
                return True
        return now - self._began > _LONGEST_TURN
