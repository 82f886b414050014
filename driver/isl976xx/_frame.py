"""The frame of an ISL97686 chain: its layout, and packing levels into it, farthest chip first."""

import sys

from micropython import const

from isl976xx._common import need, whole

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

_ROUND_UP = const(1023)
_COLUMNS = sys.implementation.name == "cpython" and sys.byteorder == "little"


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
        need(sorted(channel_order) == [0, 1, 2, 3], "channel_order", "an order of 0, 1, 2, 3")
        need(spi_mode in (0, 1, 2, 3), "spi_mode", "0 to 3")
        self.msb_first = msb_first
        self.channel_order = tuple(int(n) for n in channel_order)
        self.spi_mode = int(spi_mode)
        self.extra_bits = whole("extra_bits", extra_bits, 64)
        self.extra_first = extra_first


def pack(
    frame: bytearray, levels: "array[int]", order: "tuple[int, ...]", layout: Layout, gain: int
) -> None:
    """`order` is each slot's index among its chip's levels, and `gain` is in 1024ths.

    A scaled level is rounded up, so that one above 0 stays lit.
    """
    if layout.extra_bits or not layout.msb_first:
        _bit_by_bit(frame, levels, order, layout, gain)
    elif _COLUMNS:
        _by_column(frame, levels, order, gain)
    else:
        _by_chip(frame, levels, order, gain)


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


def _bit_by_bit(
    frame: bytearray, levels: "array[int]", order: "tuple[int, ...]", layout: Layout, gain: int
) -> None:
    """Any layout. It fills the frame from its end, so padding comes first and leaves the chain."""
    stride = max(order) + 1
    end = len(frame)
    bits = count = 0
    for slot in range(len(levels) // stride * 4):
        if slot & 3 == 0 and (slot or not layout.extra_first):
            count += layout.extra_bits
        while count >= 8:
            end -= 1
            frame[end] = bits & 255
            bits >>= 8
            count -= 8
        level = (levels[(slot >> 2) * stride + order[~slot & 3]] * gain + _ROUND_UP) >> 10
        if not layout.msb_first:
            mirror = 0
            for _ in range(10):
                mirror = mirror << 1 | level & 1
                level >>= 1
            level = mirror
        bits |= level << count
        count += 10
    while end:
        end -= 1
        frame[end] = bits & 255
        bits >>= 8
