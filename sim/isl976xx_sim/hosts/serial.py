"""What a host's console and its UARTs share: bytes that arrive, and waiting for them."""

import functools
import math
from collections.abc import Callable

from isl976xx_sim.time.clock import Clock
from isl976xx_sim.time.virtual_time import poll


def wait_until(
    clock: Clock, seconds: float, ready: Callable[[], object], outside: str = ""
) -> bool:
    """Let virtual time pass until `ready()`, for firmware, which may be asking in a busy loop."""
    poll(clock)
    if seconds > 0 and clock.scheduler and not ready():
        clock.scheduler.wait(seconds, ready, outside=outside)
    return bool(ready())


class Receiver:
    """A buffer of `size` bytes, which loses what does not fit. `watchers` hear of each arrival."""

    def __init__(self, clock: Clock, size: int) -> None:
        self.clock, self.size = clock, size
        self.unread = bytearray()
        self.watchers: list[Callable[[], object]] = []
        self._busy_until = -math.inf

    def put(self, data: bytes) -> None:
        self.unread += data[: max(0, self.size - len(self.unread))]
        for watcher in list(self.watchers):
            watcher()

    def trickle(self, data: bytes, byte_time: float) -> None:
        """Have bytes arrive one by one, after those that are still on their way."""
        for n in range(len(data)):
            self._busy_until = max(self._busy_until, self.clock.now) + byte_time
            self.clock.at(self._busy_until, functools.partial(self.put, data[n : n + 1]))

    def count(self) -> int:
        poll(self.clock)
        return len(self.unread)

    def take(self, most: int | None, first: float, gap: float, *, line: bool = False) -> bytes:
        """Read up to `most` bytes, or to the end of a `line`, or until a wait runs out.

        :param first: seconds to wait for the first byte
        :param gap: seconds to wait for each later one
        """
        data = bytearray()
        while len(data) != most and not (line and data.endswith(b"\n")):
            if not self.unread and not wait_until(
                self.clock, gap if data else first, lambda: self.unread
            ):
                break
            data.append(self.unread.pop(0))
        return bytes(data)


class Stream:
    """A board's object that can be read and polled. `_waits` are those of `Receiver.take`."""

    _receiver: Receiver
    _waits = (math.inf, math.inf)

    def read(self, nbytes: int | None = None) -> bytes | None:
        """Read so many bytes, or all that come. None means that nothing came in time."""
        return self._take(nbytes, line=False)

    def readline(self, size: int | None = None) -> bytes | None:
        """Read a line, or as much of it as comes in time."""
        return self._take(size, line=True)

    def readinto(self, buf: bytearray, nbytes: int | None = None) -> int | None:
        """Read into a buffer, and return how many bytes came."""
        data = self._take(len(buf) if nbytes is None else min(nbytes, len(buf)), line=False)
        if data is None:
            return None
        buf[: len(data)] = data
        return len(data)

    def _take(self, most: int | None, line: bool) -> bytes | None:
        data = self._receiver.take(most, *self._waits, line=line)
        return data if data or most == 0 else None
