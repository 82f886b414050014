"""PWM from a second FT232H, which has none of its own: finite bursts of bits on AD1."""

import math
import time

from isl976xx_hil.bench.adapters import Report
from isl976xx_hil.bench.adapters.ft232h import FT232H

STEPS = 256
_LEAD = 5e-3  # from a write to the first bit on the pin, at the most
_LONGEST_WRITE = 0.5  # seconds; a USB write that blocks for 5 s times out


class Bursts:
    """Duty in 256ths. The FIFO holds 8,192 bits, so a coarser duty runs longer unattended."""

    def __init__(self, adapter: FT232H, report: Report) -> None:
        self._adapter = adapter
        self._report = report
        self._duty, self._hertz = 0.0, 0.0
        self._until = -math.inf  # when the queued bits run out
        self._running = False
        self._unbroken = True

    def set(self, duty: float, hertz: float) -> None:
        self.finish()
        self._duty = max(1, round(duty * STEPS)) / STEPS if duty else 0.0
        self._hertz = hertz
        self._rest()

    def sustain(self, seconds: float) -> None:
        if self._duty in (0, 1):
            return
        now = time.monotonic()
        if not self._running:
            self._running, self._until = True, now
            self._report(self._duty, self._hertz)
        high, length = self._duty.as_integer_ratio()
        period = "1" * high + "0" * (length - high)
        block = int(period * 8, 2).to_bytes(length)  # eight periods always fill whole bytes
        rate = self._hertz * length
        while self._until < now + seconds:
            self._unbroken = self._unbroken and time.monotonic() <= self._until + 1e-3
            self._until = max(self._until, time.monotonic())
            missing = min(now + seconds - self._until, _LONGEST_WRITE)
            blocks = math.ceil(missing * self._hertz / 8)
            self._adapter.stream(block * blocks, rate)
            self._until += blocks * 8 / self._hertz

    def finish(self) -> bool:
        unbroken = self._unbroken and (not self._running or time.monotonic() <= self._until)
        if self._running:
            self._running, self._unbroken = False, True
            rate = self._hertz * self._duty.as_integer_ratio()[1]
            self._adapter.stream(
                b"\xff", rate
            )  # queued behind the burst, so the pin never idles low
            time.sleep(max(0.0, self._until - time.monotonic()) + 8 / rate + _LEAD)
            self._report(1.0, self._hertz)
        return unbroken

    def _rest(self) -> None:
        self._adapter.stream(b"\xff" if self._duty else b"\x00", 500e3)
        self._report(float(self._duty > 0), self._hertz)
