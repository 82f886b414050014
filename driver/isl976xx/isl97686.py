"""ISL97686: four channels a chip on an SPI daisy chain. Datasheet FN7953, revision 1.00.

The text of the datasheet does not give the frame. The default `Layout` is an assumption, and
``isl976xx hil identify`` measures the true one.
"""

import sys
import time
from array import array

from micropython import const

from isl976xx._common import Driver, exclusive, need, scale, whole
from isl976xx._frame import Frame
from isl976xx._frame import Layout as Layout
from isl976xx._pins import check_pin, is_high, make_output, release
from isl976xx._spi import Port, set_level

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from isl976xx._types import SPI, Pin

_IS_BOARD = sys.implementation.name != "cpython"
_TOP = const(1023)
_UNITY = const(1024)  # brightness 1.0
_WAKE = 0.005  # seconds from EN to the first frame; FN7953 gives no figure


class ISL97686(Driver):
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
    :param clear: whether to start with a dark frame. With False, a lit chain keeps its light,
        and the pins their levels, until the first `show`.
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
        clear: bool = True,
    ) -> None:
        layout = layout or Layout()
        need(isinstance(layout, Layout), "layout", "a Layout")
        need(ganged in (1, 2, 4), "ganged", (1, 2, 4))
        chips = whole("chips", chips, 10_000, 1)
        for name, pin in (("cs", cs), ("enable", enable), ("csel", csel)):
            check_pin(name, pin)
        self._levels = array("H", [0] * (chips * 4 // int(ganged)))
        self._frame = Frame(layout, chips, int(ganged))
        self._gain = _UNITY
        self._port = Port(spi, cs, baudrate, layout.spi_mode, len(self._frame.data))
        self._cs = cs
        self._enable = enable
        self._csel = csel
        self._enabled = bool(clear or not enable or is_high(enable))
        self._may_be_on = self._enabled
        self._released = False  # whether deinit() has let go of /CS or EN
        self._level = 2 if not clear and csel and is_high(csel) else 1
        # /CS rises only behind a frame. An SPIDevice would raise it with no clocks, which latches
        # whatever the shift register holds.
        make_output(cs, bool(not clear and cs and is_high(cs)))
        make_output(csel, self._level == 2)
        if clear:
            if enable:
                make_output(enable, True)
                time.sleep(_WAKE)
            self.show()

    def __len__(self) -> int:
        return len(self._levels)

    def __iter__(self) -> "Iterator[int]":
        return iter(self._levels)

    def __getitem__(self, index: "int | slice") -> "Any":
        return list(self._levels)[index] if isinstance(index, slice) else self._levels[index]

    def __setitem__(self, index: "Any", value: "Any") -> None:
        if _IS_BOARD and isinstance(index, slice):  # where the exception below would allocate
            self._set_slice(index, value)
            return
        try:
            if not value >> 10:  # 0 to 1023
                self._levels[index] = value
                return
        except (TypeError, ValueError, NotImplementedError):
            pass
        need(isinstance(index, slice), "a level", "a whole number, 0 to 1023")
        self._set_slice(index, value)

    def _set_slice(self, index: slice, value: "Any") -> None:
        is_all = index.start is None and index.stop is None and index.step is None
        if is_all and isinstance(value, array) and len(value) == len(self._levels):
            try:
                if min(value) >= 0 and max(value) <= _TOP:
                    self._levels[index] = value  # in place, so nothing is allocated
                    return
            except (TypeError, ValueError):  # an array of another type
                pass
        places = range(len(self._levels))[index]
        try:
            given = list(value)
            good = not given or (min(given) >= 0 and max(given) <= _TOP)
            levels = array("H", given if good else ())
        except TypeError:
            good = False
        need(good, "levels", "whole numbers, 0 to 1023")
        need(len(levels) == len(places), "the number of levels", len(places))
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
        """0.0 to 1.0: scales every level at `show`. A level above 0 stays at least 1."""
        return self._gain / _UNITY

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._gain = scale("brightness", value, _UNITY)

    @property
    def enabled(self) -> bool:
        """Whether the chain is on. A change acts at once, and turning on shows the levels."""
        return self._enabled

    @enabled.setter
    @exclusive
    def enabled(self, value: bool) -> None:
        need(value in (False, True), "enabled", (False, True))
        if self._released and not value:
            return
        self._check_not_released()
        before, self._enabled = self._enabled, bool(value)
        if value:
            self._may_be_on = True  # from here on, even if the frame seems to fail
        if self._enable and not (value and is_high(self._enable)):
            make_output(self._enable, self._enabled)
            if value:
                time.sleep(_WAKE)
        try:
            self.show()
        except BaseException:
            if not self._enable:
                self._enabled = before
            raise
        self._may_be_on = self._enabled

    @property
    def current_level(self) -> int:
        """1 or 2: whether ISET1 or ISET2 sets the current. Needs ``csel=``."""
        return self._level

    @current_level.setter
    def current_level(self, value: int) -> None:
        need(value in (1, 2), "current_level", (1, 2))
        need(self._csel, "csel", "given")
        set_level(self._csel, value == 2)
        self._level = int(value)

    @property
    def max_frame_rate(self) -> float:
        """Frames a second that this chain's length and clock allow, at most 480."""
        return self._port.frame_rate()

    @exclusive
    def show(self) -> None:
        """Send the levels in one write and latch them. Waits if the last latch is too recent.

        If the write fails, /CS stays low, so that half a frame is never latched.
        """
        self._check_not_released()
        if self._enable and not self._enabled:
            return  # EN is low, and the interface is off with the rest of the chip
        self._frame.pack(self._levels, self._gain if self._enabled else 0)
        self._port.send(self._frame.data)

    @exclusive
    def reset(self) -> None:
        """Power the chain down and up with EN, and show the levels. That clears every latch."""
        enabled = self._enabled
        self.shutdown()
        time.sleep(_WAKE)
        self.enabled = enabled

    def shutdown(self) -> None:
        """Hold EN low, for the least supply current. ``enabled = True`` wakes the chain."""
        need(self._enable, "enable", "given")
        self.enabled = False

    @exclusive
    def deinit(self) -> None:
        """Turn the light off and let go of the pins. Safe to repeat.

        If the last frame fails, the pins are kept for another try.
        """
        try:
            if not self._released:
                self._port.reclaim()
            self.enabled = False
        except Exception:
            if self._may_be_on:  # a chain that is known to be off may have lost its bus
                raise
        pins = (self._enable, self._csel, self._cs)
        if self._enable or self._cs:
            self._released = True
        self._enable = self._csel = self._cs = None
        release(*pins)

    def _check_not_released(self) -> None:
        need(not self._released, "the chain", "made anew after deinit(), which let go of its pins")
