"""CircuitPython's `time`."""

import struct
from calendar import timegm as mktime
from time import gmtime, struct_time

from isl976xx_sim.hosts.host import running

__all__ = ["localtime", "mktime", "monotonic", "monotonic_ns", "sleep", "struct_time", "time"]

_UNSET_CLOCK = 946_684_800  # a board starts on 1 January 2000


def sleep(seconds: float) -> None:
    """Wait for the nearest whole number of milliseconds, which may be none."""
    running().clock.sleep(int(seconds * 1000 + 0.5) / 1000 if seconds >= 0 else seconds)


def monotonic() -> float:
    """Whole milliseconds, as seconds in a float of 30 bits. After an hour that skips some."""
    seconds = int(running().uptime() * 1000 + 1e-6) / 1000
    bits = int.from_bytes(struct.pack(">f", seconds)) & ~0b11
    return float(struct.unpack(">f", bits.to_bytes(4))[0])


def monotonic_ns() -> int:
    return round(running().uptime() * 1e9)


def localtime(seconds: int | None = None) -> struct_time:
    """The date and time. A board has no time zone."""
    return gmtime(time() if seconds is None else seconds)


def time() -> int:
    """Whole seconds since 1970."""
    return _UNSET_CLOCK + int(running().uptime())
