"""A board's `select`, for the console and the UARTs."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from isl976xx_sim.hosts.host import running
from isl976xx_sim.hosts.serial import Receiver, wait_until

__all__ = ["POLLERR", "POLLHUP", "POLLIN", "POLLOUT", "poll", "select"]

POLLIN, POLLOUT, POLLERR, POLLHUP = 1, 4, 8, 16


def receiver_of(stream: object) -> Receiver:
    """The buffer behind `sys.stdin` or a UART."""
    receiver = getattr(stream, "_receiver", None)
    if not isinstance(receiver, Receiver):
        raise OSError(f"only sys.stdin and UARTs can be polled here, not {type(stream).__name__}")
    return receiver


def _events(stream: object, mask: int) -> int:
    readable = mask & POLLIN and receiver_of(stream).unread
    return POLLIN * bool(readable) | mask & POLLOUT * hasattr(stream, "write")


class poll:
    def __init__(self) -> None:
        self._masks: dict[object, int] = {}

    def register(self, stream: object, eventmask: int = POLLIN | POLLOUT) -> None:
        _events(stream, eventmask)  # a refusal must come now, and not in the middle of a wait
        self._masks[stream] = eventmask

    modify = register

    def unregister(self, stream: object) -> None:
        self._masks.pop(stream, None)

    def poll(self, timeout: float | None = -1) -> list[tuple[Any, int]]:
        """The streams that are ready, and their events. It waits `timeout` ms, or for ever."""
        seconds = math.inf if timeout is None or timeout < 0 else timeout / 1000
        wait_until(running().clock, seconds, self._ready)
        return self._ready()

    def ipoll(self, timeout: float | None = -1, flags: int = 0) -> Iterator[tuple[Any, int]]:
        """The same, one by one. With `flags` 1, a stream is reported only once."""
        ready = self.poll(timeout)
        if flags & 1:
            self._masks.update({stream: 0 for stream, _ in ready})
        return iter(ready)

    def _ready(self) -> list[tuple[Any, int]]:
        found = ((stream, _events(stream, mask)) for stream, mask in self._masks.items())
        return [(stream, events) for stream, events in found if events]


def select(
    rlist: Sequence[Any], wlist: Sequence[Any], xlist: Sequence[Any], timeout: float | None = None
) -> tuple[list[Any], list[Any], list[Any]]:
    """The streams that can be read, and those that can be written. It waits `timeout` seconds."""
    poller = poll()
    for stream in (*rlist, *wlist):
        poller.register(stream, POLLIN * (stream in rlist) | POLLOUT * (stream in wlist))
    ready = poller.poll(None if timeout is None else timeout * 1000)
    readable = [stream for stream, events in ready if events & POLLIN]
    return readable, [stream for stream, events in ready if events & POLLOUT], []
