"""PWM from a second FT232H, which has none of its own: finite bursts of bits on AD1."""

import math
import time
from collections.abc import Iterator

from isl976xx_hil.bench.adapters import Report
from isl976xx_hil.bench.adapters.ft232h import FT232H, MOST_STREAMED, PACKET

STEPS = 256


class Bursts:
    """Duty in 256ths. The FIFO holds 8,192 bits, so a coarser duty runs longer unattended.

    Each period ends high. So does a burst that the host fails to feed, and the chip is then at
    full brightness, where a low pin would have shut it down.
    """

    def __init__(self, adapter: FT232H, report: Report) -> None:
        self._adapter = adapter
        self._report = report
        self._duty, self._hertz = 0.0, 0.0
        self._running = False
        self._unbroken = True
        # The queued bits run out between these times: a write takes effect somewhere within it.
        self._earliest = self._latest = -math.inf

    def set(self, duty: float, hertz: float) -> None:
        self.finish()
        self._duty = max(1, round(duty * STEPS)) / STEPS if duty else 0.0
        self._hertz = hertz
        # At the burst's own rate, since a change of rate takes several transfers.
        rate = hertz * self._duty.as_integer_ratio()[1] if 0 < self._duty < 1 else 500e3
        self._adapter.stream(b"\xff" if self._duty else b"\x00", rate)
        self._latest = time.perf_counter() + 8 / rate
        self._report(float(self._duty > 0), self._hertz)

    def prepare(self, duty: float, hertz: float) -> None:
        """As `set`, but the pin stays as it is until `sustain`, and `duty` may be in 1024ths."""
        self.finish()
        self._duty, self._hertz = duty, hertz

    def sustain(self, seconds: float) -> None:
        if self._duty in (0, 1):
            return
        high, length = self._duty.as_integer_ratio()
        period = "0" * (length - high) + "1" * high
        bits = max(8, length)
        block = int(period * (bits // length), 2).to_bytes(bits // 8)
        rate, end = self._hertz * length, time.perf_counter() + seconds
        while not self._running or self._earliest < end:
            missing = end - self._earliest if self._running else seconds
            count = max(1, missing * rate / 8)
            if (self._latest - time.perf_counter()) * rate / 8 + count > PACKET:
                count = max(count, MOST_STREAMED)  # any write then waits for a packet's room
            for data in _writes(block * math.ceil(count / len(block)), self._running):
                self._queue(data, rate)

    def finish(self) -> bool:
        unbroken, self._unbroken = self._unbroken, True
        time.sleep(max(0.0, self._latest - time.perf_counter()))
        if self._running:
            self._running = False
            self._report(1.0, self._hertz)
        return unbroken

    def _queue(self, data: bytes, rate: float) -> None:
        before, seconds = time.perf_counter(), len(data) * 8 / rate
        try:
            self._adapter.stream(data, rate)
        finally:  # a write that is interrupted may have gone out
            after = time.perf_counter()
            self._latest = max(self._latest, after) + seconds
        if not self._running:
            self._running, self._earliest = True, before
            self._report(self._duty, self._hertz)
        elif after > self._earliest:
            self._unbroken, self._earliest = False, max(self._earliest, before)
        self._earliest += seconds


def _writes(data: bytes, running: bool) -> Iterator[bytes]:
    """The last is a whole packet, which leaves the FIFO fullest. So is the first of a burst."""
    whole, rest = divmod(len(data), MOST_STREAMED)
    sizes = [MOST_STREAMED] * whole
    sizes.insert(0 if running else 1, rest)
    for size in filter(None, sizes):
        yield data[:size]
        data = data[size:]
