"""Sends an ISL97686 chain its frames, within the limits on CLK and /CS (FN7953, fCLK and fCS)."""

import time

from micropython import const

from isl976xx._common import bus_error, lock, need, reclaim
from isl976xx._pins import sleep_us
from isl976xx._ticks import WRAP, millis, ticks_ms

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from typing import Any

    from isl976xx._types import Pin

_SLOWEST = const(10_000)
_FASTEST = const(580_000)
_LATCH_GAP = const(2084)  # microseconds: /CS may rise at 480 Hz at most
_TICK = const(976)  # microseconds: CircuitPython counts its milliseconds at 1,024 Hz

_ticks_us: "Any" = getattr(time, "ticks_us", None)  # MicroPython's


def set_level(pin: "Any", value: bool) -> None:
    """Set the level of an output, if there is one."""
    if hasattr(pin, "switch_to_output"):
        pin.value = value
    elif pin:
        pin.value(value)


def _now() -> int:
    """The finest clock there is: milliseconds on CircuitPython, and microseconds elsewhere."""
    if _ticks_us:
        return int(_ticks_us()) & WRAP
    return millis() if ticks_ms else time.monotonic_ns() // 1000 & WRAP


class Port:
    """A ``busio.SPI`` or a ``machine.SPI``, with /CS, for frames of `length` bytes."""

    def __init__(self, spi: "Any", cs: "Pin | None", baudrate: int, mode: int, length: int) -> None:
        need(hasattr(spi, "write"), "spi", "a busio.SPI, such as board.SPI(), or a machine.SPI")
        need(_SLOWEST <= baudrate <= _FASTEST, "baudrate", "10000 to 580000")
        self._cs = cs
        self._spi = spi
        self._is_busio = hasattr(spi, "try_lock")
        self._mode = mode
        # MicroPython's samd port rounds 580 kHz up to 585, and reports what it was asked for.
        self._baudrate = int(baudrate if self._is_busio else min(baudrate, 570_000))
        self._micros = int(length * 8e6 / self._fit_clock())  # of a frame on the wire
        # A frame that takes this long at the fastest clock spaces the latches by itself.
        self._gap = 0 if length * 8_000 // 580 > _LATCH_GAP else _LATCH_GAP
        self._latched = _now()

    def frame_rate(self) -> float:
        """The most frames a second. Where the port drives /CS, the gap comes before the frame."""
        return 1e6 / max(_LATCH_GAP, self._micros + 1 + (0 if self._cs else self._gap))

    def send(self, frame: bytearray) -> None:
        """Write a frame and latch it. If the write fails, /CS stays low."""
        self._lock()
        try:
            self._configure()
            if not self._cs:
                self._wait_for_gap(0)
            set_level(self._cs, False)
            self._spi.write(frame)
            if self._cs:
                self._wait_for_gap(self._micros)
            set_level(self._cs, True)
        except (OSError, RuntimeError) as error:
            raise bus_error("SPI write failed", error)
        finally:
            self._latched = _now()
            self._unlock()

    def reclaim(self) -> None:
        """Free a lock that some interrupted call has left held."""
        reclaim(self._spi)

    def _wait_for_gap(self, spent: int) -> None:
        """`spent` microseconds are known to have passed, for a clock too coarse to show it."""
        passed = (_now() - self._latched) & WRAP
        if ticks_ms and not _ticks_us:
            # Whole milliseconds: the first may have been all but over at the last latch.
            passed = max(spent, (min(passed, 1000) - 1) * _TICK)
        if passed <= self._gap:
            sleep_us(self._gap - passed + 1)

    def _lock(self) -> None:
        if self._is_busio:
            lock(self._spi)

    def _unlock(self) -> None:
        if self._is_busio:
            self._spi.unlock()

    def _configure(self) -> None:
        polarity, phase = self._mode >> 1, self._mode & 1
        if self._is_busio:
            self._spi.configure(baudrate=self._baudrate, polarity=polarity, phase=phase)
        else:
            self._spi.init(baudrate=self._baudrate, polarity=polarity, phase=phase)

    def _fit_clock(self) -> int:
        """Move the request until the port's divider gives a clock within limits, and return it."""
        self._lock()
        try:
            for _ in range(20):
                self._configure()
                clock = self._reported_clock()
                if _SLOWEST <= clock <= _FASTEST:
                    return clock
                step = self._baudrate // 100
                self._baudrate += step if clock < _SLOWEST else -step
        except (OSError, RuntimeError) as error:
            raise bus_error("SPI set-up failed", error)
        finally:
            self._unlock()
        raise ValueError(
            "this port makes a clock of %s Hz, and it must be 10000 to 580000: "
            "try another port, SoftSPI or bitbangio" % clock
        )

    def _reported_clock(self) -> int:
        """busio has it as an attribute, and machine.SPI in its text. Some ports have neither."""
        try:
            if self._is_busio:
                return int(self._spi.frequency)
            return int(repr(self._spi).split("baudrate=")[1].split(",")[0])
        except (AttributeError, NotImplementedError, IndexError, ValueError):
            return self._baudrate
