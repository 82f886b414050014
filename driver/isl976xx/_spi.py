"""Sends an ISL97686 chain its frames, within the limits on CLK and /CS (FN7953, fCLK and fCS)."""

from micropython import const

from isl976xx import _need
from isl976xx._ticks import mark, wait

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from isl976xx._types import Pin

_SLOWEST = const(10_000)
_FASTEST = const(580_000)
_LATCH_GAP = const(2084)  # microseconds: /CS may rise at 480 Hz at most


def write(pin: "Any", value: bool) -> None:
    """Set the level of an output, if there is one."""
    if hasattr(pin, "switch_to_output"):
        pin.value = value
    elif pin:
        pin.value(value)


class Port:
    """A ``busio.SPI`` or a ``machine.SPI``, with /CS, for frames of `length` bytes."""

    def __init__(self, spi: "Any", cs: "Pin | None", baudrate: int, mode: int, length: int) -> None:
        _need(_SLOWEST <= baudrate <= _FASTEST, "baudrate", "10000 to 580000")
        self.cs = cs
        self._spi = spi
        self._busio = hasattr(spi, "try_lock")
        self._mode = mode
        # MicroPython's samd port rounds 580 kHz up to 585, and reports what it was asked for.
        self._baudrate = int(baudrate if self._busio else min(baudrate, 570_000))
        self._micros = int(length * 8e6 / self._fit_clock())  # of a frame on the wire
        # A frame that takes this long at the fastest clock spaces the latches by itself.
        self._gap = 0 if length * 8_000 // 580 > _LATCH_GAP else _LATCH_GAP
        self._latched = mark()

    def frame_rate(self) -> float:
        """The most frames a second. Where the port drives /CS, the gap comes before the frame."""
        return 1e6 / max(_LATCH_GAP, self._micros + 1 + (0 if self.cs else self._gap))

    def send(self, frame: bytearray) -> None:
        """Write a frame and latch it. If the write fails, /CS stays low."""
        self._lock()
        try:
            self._configure()
            if not self.cs:
                wait(self._latched, self._gap)
            write(self.cs, False)
            self._spi.write(frame)
            if self.cs:
                wait(self._latched, self._gap, self._micros)
            write(self.cs, True)
        except OSError as error:
            from isl976xx._trouble import bus_error

            raise bus_error("SPI write failed", error)
        finally:
            self._latched = mark()
            self._unlock()

    def _lock(self) -> None:
        if self._busio and not self._spi.try_lock():
            from isl976xx._trouble import wait_for_lock

            wait_for_lock(self._spi)

    def _unlock(self) -> None:
        if self._busio:
            self._spi.unlock()

    def _configure(self) -> None:
        polarity, phase = self._mode >> 1, self._mode & 1
        if self._busio:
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
        except OSError as error:
            from isl976xx._trouble import bus_error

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
            if self._busio:
                return int(self._spi.frequency)
            return int(repr(self._spi).split("baudrate=")[1].split(",")[0])
        except (AttributeError, NotImplementedError, IndexError, ValueError):
            return self._baudrate
