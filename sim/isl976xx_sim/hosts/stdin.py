"""A program's `sys.stdin`, which reads what is typed on the host's console."""

import codecs
import contextlib
import io
import math
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any

from isl976xx_sim.hosts.serial import Receiver, Stream, wait_until


class _Bytes(Stream):
    def __init__(self, console: Receiver) -> None:
        self._receiver = console


class BoardStdin:
    """It reads nothing ahead, so a poll after ``read(1)`` finds the rest of the line."""

    def __init__(self, console: Receiver, asks: Callable[[], None]) -> None:
        self._receiver, self.buffer, self._asks = console, _Bytes(console), asks
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode

    def read(self, size: int = -1) -> str:
        text = ""
        while size < 0 or len(text) < size:
            if not (byte := self.buffer.read(1)):
                break
            text += self._decode(byte)
        return text

    def readline(self, size: int | None = None) -> str:
        self._asks()
        return self._decode(self.buffer.readline(size) or b"")

    def __iter__(self) -> Iterator[str]:
        return iter(self.readline, "")


class _Pipe(io.RawIOBase):
    """A Pi's console is a real file, for `select` and its like."""

    def __init__(self, console: Receiver, ends: tuple[int, int], asks: Callable[[], None]) -> None:
        self._console, (self._out, self._in) = console, ends
        self._held, self._asks = 0, asks

    def fill(self) -> None:
        data = self._console.unread[: self._console.size - self._held]  # a full pipe would block
        self._console.unread.clear()
        self._held += os.write(self._in, data)

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._out

    def readinto(self, buffer: Any) -> int:
        self._asks()
        if not wait_until(self._console.clock, math.inf, lambda: self._held):
            return 0
        data = os.read(self._out, len(buffer))
        self._held -= len(data)
        buffer[: len(data)] = data
        return len(data)


@contextlib.contextmanager
def as_stdin(console: Receiver, asks: Callable[[], None], *, on_a_board: bool) -> Iterator[None]:
    """Within this block, `sys.stdin` and `input` wait for the console in virtual time.

    `asks` is called before each wait for a line.
    """
    with contextlib.ExitStack() as stack:
        stdin: Any = BoardStdin(console, asks)
        if not on_a_board:
            ends = os.pipe()
            for end in ends:
                stack.callback(os.close, end)
            pipe = _Pipe(console, ends, asks)
            pipe.fill()
            console.watchers.append(pipe.fill)
            stack.callback(console.watchers.remove, pipe.fill)
            stdin = io.TextIOWrapper(io.BufferedReader(pipe), "utf-8", "replace")
        stack.callback(setattr, sys, "stdin", sys.stdin)
        sys.stdin = stdin
        yield
