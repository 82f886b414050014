"""The streams of a board's `asyncio`, on the console or a UART."""

import asyncio
import functools
from typing import Any

from isl976xx_sim.hosts.modules.board_select import receiver_of
from isl976xx_sim.hosts.stdin import BoardStdin


class Stream:
    """An ``asyncio.StreamReader``, and a ``StreamWriter`` too."""

    def __init__(self, stream: Any, extra: object = None) -> None:
        self._stream = stream

    async def read(self, n: int = -1) -> bytes | str:
        """Wait for a byte, and read up to `n` of those that are there."""
        data = await self._take(None if n < 0 else n, line=False)
        return data.decode(errors="replace") if isinstance(self._stream, BoardStdin) else data

    async def readexactly(self, n: int) -> bytes:
        """Wait for `n` bytes."""
        data = b""
        while len(data) < n:
            data += await self._take(n - len(data), line=False)
        return data

    async def readline(self) -> bytes:
        """Wait for a whole line."""
        data = b""
        while not data.endswith(b"\n"):
            data += await self._take(None, line=True)
        return data

    def write(self, buf: bytes | str) -> None:
        """Send."""
        self._stream.write(buf)

    async def drain(self) -> None:
        """Let the other tasks run."""
        await asyncio.sleep(0)

    async def awrite(self, buf: bytes | str) -> None:
        """Both of those."""
        self.write(buf)
        await self.drain()

    async def _take(self, most: int | None, line: bool) -> bytes:
        receiver, arrived = receiver_of(self._stream), asyncio.Event()
        wake = functools.partial(asyncio.get_running_loop().call_soon_threadsafe, arrived.set)
        receiver.watchers.append(wake)
        try:
            while not receiver.unread:
                await arrived.wait()
                arrived.clear()
        finally:
            receiver.watchers.remove(wake)
        return receiver.take(most, 0, 0, line=line)
