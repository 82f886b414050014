"""Clocks that wrap, and so stay exact and below 2**30 however long the firmware runs."""

import time

from micropython import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

_MASK = const(0x1FFFFFFF)  # every platform's ticks wrap at this, or at a multiple of it
_TICK = const(976)  # microseconds: CircuitPython counts its milliseconds at 1,024 Hz

_ticks_ms: "Any" = getattr(time, "ticks_ms", None)  # these three are MicroPython's
_ticks_us: "Any" = getattr(time, "ticks_us", None)
_sleep_us: "Any" = getattr(time, "sleep_us", None)
if not _ticks_ms:
    try:  # CircuitPython
        _ticks_ms = __import__("supervisor").ticks_ms
        _sleep_us = __import__("microcontroller").delay_us
    except (ImportError, AttributeError):  # a Pi can have another package of that name
        pass


def millis() -> int:
    """Milliseconds, for `since`."""
    return int(_ticks_ms() if _ticks_ms else time.monotonic_ns() // 1_000_000) & _MASK


def since(start: int) -> int:
    """Milliseconds from an earlier `millis`. Right for up to six days."""
    return (millis() - start) & _MASK


def mark() -> int:
    """The finest clock there is, for `wait`."""
    if _ticks_us:
        return int(_ticks_us()) & _MASK
    return millis() if _ticks_ms else time.monotonic_ns() // 1000 & _MASK


def wait(start: int, micros: int, spent: int = 0) -> None:
    """Return no sooner than `micros` after an earlier `mark`. Allocates nothing on a board.

    :param spent: microseconds that are known to have passed, for a clock too coarse to show it
    """
    passed = (mark() - start) & _MASK
    if _ticks_ms and not _ticks_us:
        # Whole milliseconds: the first may have been all but over at the mark.
        passed = max(spent, (min(passed, 1000) - 1) * _TICK)
    if passed <= micros:
        if _sleep_us:
            _sleep_us(micros - passed + 1)
        else:
            time.sleep((micros - passed + 1) / 1e6)
