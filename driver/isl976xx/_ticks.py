"""Clocks that wrap, and so stay exact and below 2**30 however long the firmware runs."""

import time

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_MASK = const(0x1FFFFFFF)  # every platform's ticks wrap at this, or at a multiple of it
_time: "Any" = time
_clock: "Any" = _time
if not hasattr(time, "ticks_ms"):
    try:
        _clock = __import__("supervisor")  # CircuitPython
    except ImportError:
        pass
_TICKS = hasattr(_clock, "ticks_ms")
_MICROS = hasattr(time, "ticks_us")


def millis() -> int:
    """Milliseconds, for `since`."""
    return int(_clock.ticks_ms() if _TICKS else time.monotonic_ns() // 1_000_000) & _MASK


def since(start: int) -> int:
    """Milliseconds from an earlier `millis`. Right for up to six days."""
    return (millis() - start) & _MASK


def mark() -> int:
    """The finest clock there is, for `wait`."""
    if _MICROS:
        return int(_time.ticks_us()) & _MASK
    return millis() if _TICKS else time.monotonic_ns() // 1000 & _MASK


def wait(start: int, micros: int) -> None:
    """Return no sooner than `micros` after an earlier `mark`. Allocates nothing on a board."""
    passed = (mark() - start) & _MASK
    if _MICROS:
        if passed <= micros:
            _time.sleep_us(micros - passed + 1)
    elif _TICKS:
        # Whole milliseconds: the first may have been all but over at the mark.
        while (mark() - start) & _MASK <= (micros + 999) // 1000:
            time.sleep(0.001)
    elif passed <= micros:
        time.sleep((micros - passed + 1) / 1e6)
