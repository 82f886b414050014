"""Orders `set` commands that overlap, so that the newest wins.

Each waiting command holds a lock file, whose name has its start time, its process and what it asks
for. The system frees the lock of a process that dies.
"""

import contextlib
import json
import os
import signal
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout

# To put back what the chip has lost, to change the light, or to replace its level outright
Intent = Literal["restore", "change", "replace"]


class Ticket:
    """A command's place in the queue that `folder` holds. `started` is a `time.monotonic_ns`."""

    def __init__(self, folder: Path, started: int, intent: Intent) -> None:
        self._started = started
        self._folder = folder
        self._path = folder / f"{started:020}.{os.getpid()}.{intent}"

    @contextlib.contextmanager
    def served(self) -> Iterator[None]:
        """Wait until no earlier command is left."""
        try:
            with _lock(self._path):
                while earlier := [p for p in self._tickets() if p < self._path and _is_held(p)]:
                    for path in earlier:
                        _resume(path)
                    time.sleep(0.01)
                yield
        finally:
            with contextlib.suppress(OSError):
                self._path.unlink()

    def newer_intents(self) -> set[str]:
        """What the commands that wait behind this one ask for."""
        return {path.suffix[1:] for path in self._tickets() if path > self._path and _is_held(path)}

    def overtaken(self) -> set[str]:
        """The settings that a newer command has already given, having got to the queue first."""
        now = time.monotonic_ns()  # a later time than this is from before a reboot
        return {name for name, when in self._record().items() if self._started < when <= now}

    def note(self, names: Collection[str]) -> None:
        """Record that this command has given these settings."""
        record = self._record() | dict.fromkeys(names, self._started)
        with contextlib.suppress(OSError):  # it is no reason to leave the light as it is
            path = self._folder / "given.json"
            path.unlink(missing_ok=True)  # it may be another user's
            path.write_text(json.dumps(record), "ascii")

    def _record(self) -> dict[str, int]:
        try:
            return dict(json.loads((self._folder / "given.json").read_bytes()))
        except (OSError, ValueError):
            return {}

    def _tickets(self) -> list[Path]:
        return sorted(self._folder.glob("[0-9]*"))


def _lock(path: Path, timeout: float = -1) -> FileLock:
    return FileLock(path, timeout=timeout, mode=0o666)


def _resume(path: Path) -> None:
    """A command that is suspended, as by Ctrl-Z, would hold the adapter and the queue for ever."""
    with contextlib.suppress(AttributeError, IndexError, OSError):  # Windows suspends none
        os.kill(int(path.suffixes[-2][1:]), signal.SIGCONT)


def _is_held(path: Path) -> bool:
    try:
        with _lock(path, timeout=0):
            path.unlink()  # its command was killed
        return False
    except OSError as error:
        return isinstance(error, Timeout)
