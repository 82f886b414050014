"""What the I²C and SPI ports share: busio's lock, and transfers that fail on request."""

import errno
from typing import Self

Buffer = bytes | bytearray | memoryview


class Port:
    """`locked` and `transfers` are there for tests to look at."""

    def __init__(self) -> None:
        self.locked = False
        self.transfers = 0
        self._failing = range(0)
        self._error: BaseException | None = None

    def fail(self, count: int = 1, *, after: int = 0, error: BaseException | None = None) -> None:
        """Let `after` transfers through, then fail `count` before they reach the chip.

        They raise `error`, or else an OSError.
        """
        self._failing = range(self.transfers + after, self.transfers + after + count)
        self._error = error

    def try_lock(self) -> bool:
        """Take the lock, if it is free."""
        free, self.locked = not self.locked, True
        return free

    def unlock(self) -> None:
        """Give the lock back."""
        self.locked = False

    deinit = unlock

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()

    def _begin(self) -> None:
        self.transfers += 1
        if self.transfers - 1 in self._failing:
            raise self._error or OSError(errno.EIO, "transfer failed on request")
