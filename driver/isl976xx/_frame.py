"""The frame of an ISL97686 chain: its layout, and packing levels into it, farthest chip first."""

import sys
from array import array

from micropython import const

from isl976xx._common import need, whole

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from collections.abc import Sequence

_NAMES = ("CH1", "CH2", "CH3", "CH4")
_ROUND_UP = const(1023)
_COLUMNS = sys.implementation.name == "cpython" and sys.byteorder == "little"


class Layout:
    """How one chip's share of a frame looks on the wire. The defaults are an assumption.

    :param pattern: the bits as they are sent, parted by spaces. ``CH1`` to ``CH4`` stand for a
        level's ten bits, and 0 and 1 for themselves: ``"00 CH1 01 CH2 10 CH3 11 CH4"``.
    :param inverted: whether a level is sent as 1023 minus itself
    :param msb_first: whether a level's top bit goes first
    :param spi_mode: 0 to 3
    :param channel_order: in place of a pattern, the channels as they are sent, where 0 is CH1
    :param extra_bits: in place of a pattern, bits a chip beyond the 40 of its levels, sent as 0
    :param extra_first: whether those go before the levels, or after them
    """

    def __init__(
        self,
        *,
        pattern: str = "",
        inverted: bool = False,
        msb_first: bool = True,
        spi_mode: int = 0,
        channel_order: "Sequence[int]" = (3, 2, 1, 0),
        extra_bits: int = 0,
        extra_first: bool = True,
    ) -> None:
        need(sorted(channel_order) == [0, 1, 2, 3], "channel_order", "an order of 0, 1, 2, 3")
        need(spi_mode in (0, 1, 2, 3), "spi_mode", "0 to 3")
        need(isinstance(pattern, str), "pattern", "a text")
        self.inverted = inverted
        self.msb_first = msb_first
        self.spi_mode = int(spi_mode)
        self.channel_order = tuple(int(n) for n in channel_order)
        self.extra_bits = whole("extra_bits", extra_bits, 64)
        self.extra_first = extra_first
        words = pattern.upper().split()
        if words:
            is_alone = not extra_bits and self.channel_order == (3, 2, 1, 0)
            need(is_alone, "pattern", "given without channel_order and extra_bits")
            names = [word for word in words if word.strip("01")]
            need(sorted(names) == list(_NAMES), "pattern", "CH1 to CH4 once each, with 0s and 1s")
            self.channel_order = tuple(_NAMES.index(name) for name in names)
            self.extra_bits = whole("a pattern's 0s and 1s", len("".join(words)) - 12, 64)
        else:
            words = [_NAMES[n] for n in self.channel_order]
            words.insert(0 if extra_first else 4, "0" * self.extra_bits)
        self.pattern = " ".join(words).strip()


class Frame:
    """The bytes for a chain. Any padding comes first, and so leaves the chain."""

    def __init__(self, layout: Layout, chips: int, ganged: int) -> None:
        bits = 40 + layout.extra_bits
        self.data = bytearray((chips * bits + 7) // 8)
        self._order = tuple(n // ganged for n in layout.channel_order)
        self._is_plain = bits == 40 and layout.msb_first and not layout.inverted
        if self._is_plain:
            return
        self._codes = _codes(layout)
        # After so many chips, a level has the same place in its bytes again.
        period = 8 if bits % 8 else 1
        self._level_step, self._byte_step = period * 4 // ganged, period * bits // 8
        self._places = []  # of those chips' levels: the index, the last byte, and the shift
        behind = 0  # how many bits are sent after the one at hand
        for chip in range(chips):
            for word in reversed(layout.pattern.split()):
                if word in _NAMES:
                    index = (chip * 4 + _NAMES.index(word)) // ganged
                    if chip < period:
                        self._places.append((index, len(self.data) - 1 - behind // 8, behind % 8))
                    behind += 10
                else:
                    for digit in reversed(word):
                        self.data[-1 - behind // 8] |= int(digit) << behind % 8
                        behind += 1

    def pack(self, levels: "array[int]", gain: int) -> None:
        """`gain` is in 1024ths. A scaled level is rounded up, so that one above 0 stays lit."""
        if not self._is_plain:
            self._insert(levels, gain)
        elif _COLUMNS:
            _by_column(self.data, levels, self._order, gain)
        else:
            _by_chip(self.data, levels, self._order, gain)

    def _insert(self, levels: "array[int]", gain: int) -> None:
        """Put each level in its place, and leave the bits around it."""
        data, codes, count = self.data, self._codes, len(levels)
        level_step, byte_step = self._level_step, self._byte_step
        for index, last, shift in self._places:
            keep_low = ~(1023 << shift)
            keep_high = keep_low >> 8
            while index < count:
                word = codes[(levels[index] * gain + _ROUND_UP) >> 10] << shift
                data[last] = data[last] & keep_low | word & 255
                data[last - 1] = data[last - 1] & keep_high | word >> 8 & 255
                if shift == 7:  # it reaches a third byte
                    data[last - 2] = data[last - 2] & 254 | word >> 16
                index += level_step
                last -= byte_step


def _codes(layout: Layout) -> "Sequence[int]":
    """The ten bits that are sent for each level. Mirroring them takes a table of 2 kB."""
    codes = range(1023, -1, -1) if layout.inverted else range(1024)
    if layout.msb_first:
        return codes
    mirrored = array("H", codes)
    for level in range(1024):
        mirrored[level] = sum((codes[level] >> bit & 1) << 9 - bit for bit in range(10))
    return mirrored


def _by_column(frame: bytearray, levels: "array[int]", order: "tuple[int, ...]", gain: int) -> None:
    """One slot of every chip at once, in a long integer with 40 bits a chip.

    That is quickest on CPython, but it allocates.
    """
    halves = levels.tobytes()
    stride = len(halves) * 5 // len(frame)
    column = bytearray(len(frame))
    tops = int.from_bytes(b"\xff\x03\0\0\0" * (len(frame) // 5), "little")  # 1023 for every chip
    packed = 0
    for index in order:
        column[0::5] = halves[2 * index :: stride]
        column[1::5] = halves[2 * index + 1 :: stride]
        scaled = (int.from_bytes(column, "little") * gain + tops) >> 10 & tops
        packed = packed << 10 | scaled
    frame[:] = packed.to_bytes(len(frame), "big")


def _by_chip(frame: bytearray, levels: "array[int]", order: "tuple[int, ...]", gain: int) -> None:
    """Five whole bytes a chip."""
    first, second, third, last = order
    end = len(frame)
    stride = len(levels) * 5 // end
    chip = 0
    while end:
        a = (levels[chip + first] * gain + _ROUND_UP) >> 10
        b = (levels[chip + second] * gain + _ROUND_UP) >> 10
        c = (levels[chip + third] * gain + _ROUND_UP) >> 10
        d = (levels[chip + last] * gain + _ROUND_UP) >> 10
        end -= 5
        frame[end] = a >> 2
        frame[end + 1] = (a & 3) << 6 | b >> 4
        frame[end + 2] = (b & 15) << 4 | c >> 6
        frame[end + 3] = (c & 63) << 2 | d >> 8
        frame[end + 4] = d & 255
        chip += stride
