"""MicroPython's `time`."""

import calendar
import operator
import time as _time

from isl976xx_sim.hosts.host import running

__all__ = [
    "gmtime",
    "localtime",
    "mktime",
    "sleep",
    "sleep_ms",
    "sleep_us",
    "ticks_add",
    "ticks_cpu",
    "ticks_diff",
    "ticks_ms",
    "ticks_us",
    "time",
    "time_ns",
]

_PERIOD = 1 << 30
_UNSET_CLOCK = 1_609_459_200  # a Pico starts on 1 January 2021


def sleep(seconds: float) -> None:
    """Wait. The fraction of a millisecond is dropped."""
    sleep_ms(int(seconds * 1000 + 1e-6))


def sleep_ms(milliseconds: int) -> None:
    sleep_us(operator.index(milliseconds) * 1000)


def sleep_us(microseconds: int) -> None:
    running().clock.sleep(max(0, operator.index(microseconds)) / 1e6)


def ticks_ms() -> int:
    """Whole milliseconds, which wrap at 2**30."""
    return _uptime_ns() // 1_000_000 % _PERIOD


def ticks_us() -> int:
    """Whole microseconds, which wrap at 2**30."""
    return _uptime_ns() // 1000 % _PERIOD


ticks_cpu = ticks_us


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) % _PERIOD


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2


def time_ns() -> int:
    """Nanoseconds since 1970."""
    return _UNSET_CLOCK * 10**9 + _uptime_ns()


def time() -> int:
    """Whole seconds since 1970."""
    return time_ns() // 10**9


def gmtime(seconds: int | None = None) -> tuple[int, ...]:
    """Year, month, day, hour, minute, second, weekday and day of the year."""
    return _time.gmtime(time() if seconds is None else seconds)[:8]


localtime = gmtime


def mktime(when: tuple[int, ...]) -> int:
    """The reverse of `localtime`."""
    return calendar.timegm(when)


def _uptime_ns() -> int:
    return round(running().uptime() * 1e9)
