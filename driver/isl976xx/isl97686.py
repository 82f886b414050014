"""ISL97686: four channels a chip on an SPI daisy chain. Datasheet FN7953, revision 1.00.

The text of the datasheet does not give the frame. The default `Layout` is an assumption, and
``isl976xx hil identify`` measures the true one.
"""

import time
from array import array

from micropython import const

from isl976xx import BusError, _need, _scale
from isl976xx._frame import pack
from isl976xx._pins import free, gpio
from isl976xx._ticks import mark, wait

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any, Self

    from isl976xx._types import SPI, Pin

_TOP = const(1023)
_UNITY = const(1024)  # brightness 1.0
_LATCH_GAP = const(2084)  # microseconds: /CS may rise at 480 Hz at most
_WAKE = 0.005  # seconds from EN to the first frame; FN7953 gives no figure


def _lock(bus: "Any") -> None:
    """Lock a busio bus. adafruit_bus_device would wait for ever; this gives up after a second."""
    for _ in range(1000):
        if bus.try_lock():
            return
        time.sleep(0.001)
    raise BusError("bus locked")


def _write(pin: "Any", value: bool) -> None:
    if hasattr(pin, "switch_to_output"):
        pin.value = value
    elif pin:
        pin.value(value)


class Layout:
    """How one chip's share of a frame looks on the wire. The defaults are an assumption.

    :param msb_first: whether a level's top bit goes first
    :param channel_order: the channels as they are sent, where 0 is CH1
    :param spi_mode: 0 to 3
    :param extra_bits: bits a chip beyond the 40 of its levels, sent as 0
    :param extra_first: whether those go before the levels, or after them
    """

    def __init__(
        self,
        *,
        msb_first: bool = True,
        channel_order: "Sequence[int]" = (3, 2, 1, 0),
        spi_mode: int = 0,
        extra_bits: int = 0,
        extra_first: bool = True,
    ) -> None:
        _need(sorted(channel_order) == [0, 1, 2, 3], "channel_order", "an order of 0, 1, 2, 3")
        _need(spi_mode in (0, 1, 2, 3), "spi_mode", "0 to 3")
        _need(isinstance(extra_bits, int) and 0 <= extra_bits <= 64, "extra_bits", "0 to 64")
        self.msb_first = msb_first
        self.channel_order = tuple(channel_order)
        self.spi_mode = int(spi_mode)
        self.extra_bits = extra_bits
        self.extra_first = extra_first


class ISL97686:
    """A chain of ISL97686s, as a sequence of levels from 0 to 1023. It starts enabled, all at 0.

    Index 0 is CH1 of the chip nearest the host. Levels and `brightness` take effect at `show`.

    :param spi: a ``busio.SPI`` or a ``machine.SPI``
    :param cs: the digital pin on /CS, or None where the SPI port drives it (CE0 of a Raspberry Pi)
    :param chips: the length of the chain
    :param enable: the digital pin on EN
    :param csel: the digital pin on CSEL
    :param baudrate: the clock, 10_000 to 580_000
    :param layout: the frame, if it is not the assumed one
    :param ganged: how many neighbouring channels share a string, and so an index: 1, 2 or 4
    """

    def __init__(
        self,
        spi: "SPI",
        cs: "Pin | None",
        chips: int = 1,
        *,
        enable: "Pin | None" = None,
        csel: "Pin | None" = None,
        baudrate: int = 500_000,
        layout: "Layout | None" = None,
        ganged: int = 1,
    ) -> None:
        layout = layout or Layout()
        _need(isinstance(chips, int) and chips > 0, "chips", "1 or more")
        _need(10_000 <= baudrate <= 580_000, "baudrate", "10000 to 580000")
        _need(isinstance(ganged, int) and ganged in (1, 2, 4), "ganged", (1, 2, 4))
        _need(isinstance(layout, Layout), "layout", "a Layout")
        self._spi: Any = spi
        self._busio = hasattr(spi, "try_lock")
        self._cs = cs
        self._enable = enable
        self._csel = csel
        self._baudrate = int(baudrate)
        self._layout = layout
        self._order = tuple(n // ganged for n in layout.channel_order)
        self._levels = array("H", [0] * (chips * 4 // ganged))
        self._frame = bytearray((chips * (40 + layout.extra_bits) + 7) // 8)
        self._gain = _UNITY
        self._enabled = True
        self._level = 1
        # A frame that takes this long at the fastest clock spaces the latches by itself.
        self._gap = 0 if len(self._frame) * 8_000 // 580 > _LATCH_GAP else _LATCH_GAP
        self._latched = mark()
        # /CS goes low first and rises only behind a frame of zeros. An SPIDevice would raise it
        # with no clocks, which latches whatever the shift register holds.
        gpio(cs, False)
        gpio(csel, False)
        if enable:
            gpio(enable, True)
            time.sleep(_WAKE)
        self.show()

    def __len__(self) -> int:
        return len(self._levels)

    def __iter__(self) -> "Iterator[int]":
        return iter(self._levels)

    def __getitem__(self, index: "int | slice") -> "Any":
        return list(self._levels)[index] if isinstance(index, slice) else self._levels[index]

    def __setitem__(self, index: "Any", value: "Any") -> None:
        try:
            if not value >> 10:  # 0 to 1023
                self._levels[index] = value
                return
        except (TypeError, ValueError, NotImplementedError):
            pass
        _need(isinstance(index, slice), "a level", "a whole number, 0 to 1023")
        places = range(len(self._levels))[index]
        try:
            given = list(value)
            good = not given or (min(given) >= 0 and max(given) <= _TOP)
            levels = array("H", given if good else ())
        except TypeError:
            good = False
        _need(good, "levels", "whole numbers, 0 to 1023")
        _need(len(levels) == len(places), "the number of levels", len(places))
        if len(places) == len(self._levels) and places[0] == 0:
            self._levels = levels
        else:
            for n, place in enumerate(places):
                self._levels[place] = levels[n]

    def fill(self, level: int) -> None:
        """Give every channel the same level."""
        for index in range(len(self._levels)):
            self[index] = level

    @property
    def brightness(self) -> float:
        """0.0 to 1.0: scales every level at `show`. A level above 0 never scales to dark."""
        return self._gain / _UNITY

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._gain = _scale("brightness", value, _UNITY)

    @property
    def enabled(self) -> bool:
        """Whether the chain is on. A change acts at once, and turning on shows the levels."""
        return self._enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        _need(value in (False, True), "enabled", (False, True))
        old = self._enabled
        _write(self._enable, value)
        self._enabled = bool(value)
        if self._enable and value and not old:
            time.sleep(_WAKE)
        try:
            self.show()
        except BusError:
            self._enabled = self._enabled if self._enable else old
            raise

    @property
    def current_level(self) -> int:
        """1 or 2: whether ISET1 or ISET2 sets the current. Needs ``csel=``."""
        return self._level

    @current_level.setter
    def current_level(self, value: int) -> None:
        _need(value in (1, 2), "current_level", (1, 2))
        _need(self._csel, "csel", "given")
        _write(self._csel, value == 2)
        self._level = value

    @property
    def max_frame_rate(self) -> float:
        """Frames a second that this chain's length and clock allow, at most 480."""
        busy = len(self._frame) * 8 / self._baudrate + (0 if self._cs else self._gap / 1e6)
        return min(1e6 / _LATCH_GAP, 1 / busy)

    def show(self) -> None:
        """Send the levels in one write and latch them. Waits if the last latch is too recent.

        If the write fails, /CS stays low, so that half a frame is never latched.
        """
        if self._enable and not self._enabled:
            return  # EN is low, and the interface is off with the rest of the chip
        pack(self._frame, self._levels, self._order, self._layout, self._gain * self._enabled)
        spi = self._spi
        mode = self._layout.spi_mode
        if self._busio:
            _lock(spi)
        try:
            if self._busio:
                spi.configure(baudrate=self._baudrate, polarity=mode >> 1, phase=mode & 1)
            else:
                spi.init(baudrate=self._baudrate, polarity=mode >> 1, phase=mode & 1)
            if not self._cs:
                wait(self._latched, self._gap)
            _write(self._cs, False)
            spi.write(self._frame)
            if self._cs:
                wait(self._latched, self._gap)
            _write(self._cs, True)
        except OSError as error:
            raise BusError("SPI write failed: %s" % error)
        finally:
            self._latched = mark()
            if self._busio:
                spi.unlock()

    def deinit(self) -> None:
        """Turn the light off and let go of the pins. Safe to repeat."""
        if self._enabled:
            self.enabled = False  # if this fails, the pins are kept for another try
        for pin in (self._enable, self._csel, self._cs):
            free(pin)
        self._enable = self._csel = self._cs = None

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *args: object) -> None:
        self.deinit()
