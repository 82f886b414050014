"""A steady run of frames, timed by an FT232H's clock while the host keeps its FIFO fed."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from isl976xx_hil.bench.adapters.ft232h import FIFO, FRAME_COMMANDS, FT232H, PACKET, clock_at_most

_MIDDLE = 100  # Hz: a rate is rounded towards this, so that 30 and 300 stay within their range


class Frame(NamedTuple):
    """What is sent within one /CS, and how."""

    data: bytes
    hertz: float
    mode: int


class FrameRun:
    """Repeats the frame that the adapter sent last, at `rate`: within a byte's time of `about`.

    `report` hears the rate as a run starts, and 0 as it ends.
    """

    def __init__(
        self, adapter: FT232H, frame: Frame, about: float, report: Callable[[float], None]
    ) -> None:
        self._adapter, self._frame, self._report = adapter, frame, report
        per_second = clock_at_most(frame.hertz) / 8
        length = (math.floor if about < _MIDDLE else math.ceil)(per_second / about)
        self.rate = per_second / length
        self._gap = length - len(frame.data)
        self._size = len(frame.data) + FRAME_COMMANDS
        self._running, self._unbroken = False, True
        # The queued frames run out between these times: a write takes effect somewhere within it.
        self._earliest = self._latest = -math.inf

    @property
    def fits(self) -> bool:
        """Whether a frame is short enough for its period, and for one write."""
        return self._gap > 0 and self._size <= PACKET

    def sustain(self, seconds: float) -> None:
        """Make sure that frames are queued from now until `seconds` from now."""
        end = time.perf_counter() + seconds
        while self._unbroken and (not self._running or self._earliest < end):
            self._queue(max(seconds, 1 / self.rate))

    def top_up(self, seconds: float) -> None:
        """As `sustain`, for a caller that polls: at most a FIFO's worth, and not at every call."""
        seconds = min(seconds, FIFO // self._size / self.rate)
        if self._earliest - time.perf_counter() < 0.7 * seconds:
            self.sustain(seconds)

    def finish(self) -> bool:
        """Let the run end. Return whether it was steady for as long as it was asked for."""
        unbroken, self._unbroken = self._unbroken, True
        time.sleep(max(0.0, self._latest - time.perf_counter()))
        if self._running:
            self._running = False
            self._report(0.0)
        return unbroken

    def _queue(self, most: float) -> None:
        count = min(PACKET // self._size, math.ceil(most * self.rate))
        before, seconds = time.perf_counter(), count / self.rate
        try:
            self._adapter.repeat(self._frame.data, self._frame.mode, self._gap, count)
        finally:  # a write that is interrupted may have gone out
            after = time.perf_counter()
            self._latest = max(self._latest, after) + seconds
        if not self._running:
            self._running, self._earliest = True, before
            self._report(self.rate)
        elif after > self._earliest:
            self._unbroken = False
        self._earliest += seconds
