"""A Pi's `select`: Python's own, with time-outs on the virtual clock."""

import math
import select as real
import sys
from collections.abc import Callable, Iterable
from typing import Any

from isl976xx_sim.hosts.host import Host, running
from isl976xx_sim.hosts.serial import wait_until

__all__ = ["poll", "select"]


def _number(file: Any) -> int:
    return file if isinstance(file, int) else int(file.fileno())


def _wait(seconds: float, files: Iterable[int], look: Callable[[], object]) -> None:
    """Any file but the console may be waiting for something real."""

    def ready() -> object:
        try:
            return look()
        except (OSError, ValueError):  # a file was closed; the program's own look will raise
            return True

    console = {sys.stdin.fileno()} if running().firmware else set()
    others = set(files) - console
    outside = "select is waiting for a socket or a pipe" if others else ""
    wait_until(running().clock, seconds, ready, outside)


def select(rlist: Any, wlist: Any, xlist: Any, timeout: float | None = None) -> Any:
    lists = list(rlist), list(wlist), list(xlist)
    files = [_number(file) for each in lists for file in each]
    _wait(math.inf if timeout is None else timeout, files, lambda: any(real.select(*lists, 0)))
    return real.select(*lists, 0)


class poll:
    def __init__(self) -> None:
        self._real = real.poll()
        self._files: set[int] = set()
        self.modify = self._real.modify

    def register(self, file: Any, *eventmask: int) -> None:
        self._real.register(file, *eventmask)
        self._files.add(_number(file))

    def unregister(self, file: Any) -> None:
        self._real.unregister(file)
        self._files.discard(_number(file))

    def poll(self, timeout: float | None = None) -> list[tuple[int, int]]:
        """The files that are ready, and their events. It waits `timeout` ms, or for ever."""
        seconds = math.inf if timeout is None or timeout < 0 else timeout / 1000
        _wait(seconds, self._files, lambda: self._real.poll(0))
        return self._real.poll(0)


def members(host: Host) -> dict[str, Any]:
    """Every other name is looked up in the real module."""
    return {"__getattr__": lambda name: getattr(real, name)}
