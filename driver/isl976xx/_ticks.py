"""A clock that wraps, and so stays exact and below 2**30 however long the firmware runs."""

import time

from micropython import const

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from typing import Any

WRAP = const(0x1FFFFFFF)  # a mask: every platform's ticks wrap here, or at a multiple

ticks_ms: "Any" = getattr(time, "ticks_ms", None)  # MicroPython's
try:
    ticks_ms = __import__("supervisor").ticks_ms  # CircuitPython's
except (ImportError, AttributeError):  # a Pi can have another package of that name
    pass


def millis() -> int:
    """Milliseconds, for `since`."""
    return int(ticks_ms() if ticks_ms else time.monotonic_ns() // 1_000_000) & WRAP


def since(start: int) -> int:
    """Milliseconds from an earlier `millis`. Right for up to six days."""
    return (millis() - start) & WRAP
