"""Packs the levels of an ISL97686 chain into a frame, the farthest chip first."""

import sys

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from isl976xx.isl97686 import Layout

_UNITY = const(1024)
_COLUMNS = sys.implementation.name == "cpython" and sys.byteorder == "little"


def pack(
    frame: bytearray, levels: "array[int]", order: "tuple[int, ...]", layout: "Layout", gain: int
) -> None:
    """`order` is each slot's index among its chip's levels, and `gain` is in 1024ths."""
    if gain != _UNITY or layout.extra_bits or not layout.msb_first:
        _bit_by_bit(frame, levels, order, layout, gain)
    elif _COLUMNS:
        _by_column(frame, levels, order)
    else:
        _by_chip(frame, levels, order)


def _by_column(frame: bytearray, levels: "array[int]", order: "tuple[int, ...]") -> None:
    """One slot of every chip at once, in long integers. Quickest on CPython, but it allocates."""
    halves = levels.tobytes()
    stride = len(halves) * 5 // len(frame)
    column = bytearray(len(frame))
    whole = 0
    for index in order:
        column[0::5] = halves[2 * index :: stride]
        column[1::5] = halves[2 * index + 1 :: stride]
        whole = whole << 10 | int.from_bytes(column, "little")
    frame[:] = whole.to_bytes(len(frame), "big")


def _by_chip(frame: bytearray, levels: "array[int]", order: "tuple[int, ...]") -> None:
    """Five whole bytes a chip."""
    first, second, third, last = order
    end = len(frame)
    stride = len(levels) * 5 // end
    chip = 0
    while end:
        a = levels[chip + first]
        b = levels[chip + second]
        c = levels[chip + third]
        d = levels[chip + last]
        end -= 5
        frame[end] = a >> 2
        frame[end + 1] = (a & 3) << 6 | b >> 4
        frame[end + 2] = (b & 15) << 4 | c >> 6
        frame[end + 3] = (c & 63) << 2 | d >> 8
        frame[end + 4] = d & 255
        chip += stride


def _bit_by_bit(
    frame: bytearray, levels: "array[int]", order: "tuple[int, ...]", layout: "Layout", gain: int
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
        # Rounded up, so that a level above 0 stays lit.
        level = (levels[(slot >> 2) * stride + order[~slot & 3]] * gain + _UNITY - 1) >> 10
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
