"""A board's `asyncio`: Python's own, with the one loop that always exists, and a few more names."""

import asyncio
import contextlib
import functools
from collections.abc import Awaitable, Coroutine
from typing import Any

from isl976xx_sim.hosts.host import Host, running
from isl976xx_sim.hosts.modules.board_select import receiver_of
from isl976xx_sim.hosts.stdin import BoardStdin
from isl976xx_sim.time.threads import private

__all__ = [
    "StreamReader",
    "StreamWriter",
    "ThreadSafeFlag",
    "create_task",
    "gather",
    "get_event_loop",
    "new_event_loop",
    "run",
    "sleep_ms",
    "wait_for_ms",
]

_AS_THEY_ARE = "CancelledError Event Lock Task TimeoutError current_task sleep wait_for"


class Stream:
    """An ``asyncio.StreamReader``, and a ``StreamWriter`` too."""

    def __init__(self, stream: Any, extra: object = None) -> None:
        self._stream = stream

    async def read(self, n: int = -1) -> bytes | str:
        """Wait for a byte, and read up to `n` of those that are there."""
        data = await self._take(None if n < 0 else n, line=False)
        return data.decode(errors="replace") if isinstance(self._stream, BoardStdin) else data

    async def readexactly(self, n: int) -> bytes:
        data = b""
        while len(data) < n:
            data += await self._take(n - len(data), line=False)
        return data

    async def readline(self) -> bytes:
        data = b""
        while not data.endswith(b"\n"):
            data += await self._take(None, line=True)
        return data

    def write(self, buf: bytes | str) -> None:
        self._stream.write(buf)

    async def drain(self) -> None:
        await asyncio.sleep(0)

    async def awrite(self, buf: bytes | str) -> None:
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


StreamReader = StreamWriter = Stream


def members(host: Host) -> dict[str, Any]:
    return {name: getattr(asyncio, name) for name in _AS_THEY_ARE.split()}


def get_event_loop() -> asyncio.AbstractEventLoop:
    host = running()

    def make() -> asyncio.AbstractEventLoop:
        loop = asyncio.SelectorEventLoop()
        loop.set_task_factory(_make_task)
        host.on_reset.append(lambda: _close(loop))
        return loop

    loop: asyncio.AbstractEventLoop = host.keep("event loop", make)
    return loop


new_event_loop = get_event_loop


def create_task(coroutine: Coroutine[Any, Any, Any]) -> "asyncio.Task[Any]":
    return get_event_loop().create_task(coroutine)


def gather(*awaitables: Awaitable[Any], return_exceptions: bool = False) -> Awaitable[Any]:
    tasks = (asyncio.ensure_future(each, loop=get_event_loop()) for each in awaitables)
    return asyncio.gather(*tasks, return_exceptions=return_exceptions)


def run(main: Awaitable[Any]) -> Any:
    """Run the loop until `main` is done."""
    return get_event_loop().run_until_complete(main)


def sleep_ms(milliseconds: int) -> Awaitable[None]:
    return asyncio.sleep(milliseconds / 1000)


def wait_for_ms(awaitable: Awaitable[Any], milliseconds: int) -> Awaitable[Any]:
    return asyncio.wait_for(awaitable, milliseconds / 1000)


class ThreadSafeFlag:
    """An event that a callback may set, and that clears itself."""

    def __init__(self) -> None:
        self._event, self._loop = asyncio.Event(), get_event_loop()
        self.clear = self._event.clear

    def set(self) -> None:
        self._loop.call_soon_threadsafe(self._event.set)

    async def wait(self) -> None:
        await self._event.wait()
        self.clear()


def _make_task(loop: asyncio.AbstractEventLoop, coroutine: Any, **options: Any) -> Any:
    """A board reports a task's exception at once, if no other task is waiting for it."""
    host = running()

    def report(task: Any) -> None:
        untaken = private(task, "_log_traceback")
        if untaken and isinstance(error := task.exception(), Exception):
            host.on_error(error)

    task = asyncio.Task(coroutine, loop=loop, **options)
    task.add_done_callback(lambda task: loop.call_soon(report, task))
    return task


def _close(loop: asyncio.AbstractEventLoop) -> None:
    """The tasks just stop, as on a board, with no warning that they were left unfinished."""
    loop.set_exception_handler(lambda loop, context: None)
    for task in asyncio.all_tasks(loop):
        with contextlib.suppress(BaseException):  # its `finally` finds the board halted
            task.get_coro().close()
    if not loop.is_running():
        loop.close()
