"""A Pi's `time`: Python's own, with the clocks that a simulator leaves real made virtual too."""

import time
from collections.abc import Callable
from typing import Any

from isl976xx_sim.hosts.host import Host

__all__: list[str] = []


def members(host: Host) -> dict[str, Any]:
    """What differs. Every other name is looked up in the real module."""

    def of_now(convert: Callable[[float], object]) -> Callable[..., object]:
        return lambda seconds=None: convert(time.time() if seconds is None else seconds)

    def strftime(format: str, when: time.struct_time | None = None) -> str:
        return time.strftime(format, when or time.localtime(time.time()))

    return {
        "perf_counter": time.monotonic,
        "perf_counter_ns": time.monotonic_ns,
        "localtime": of_now(time.localtime),
        "gmtime": of_now(time.gmtime),
        "ctime": of_now(time.ctime),
        "strftime": strftime,
        "__getattr__": lambda name: getattr(time, name),
    }
