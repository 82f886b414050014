"""A microcontroller's drive, which is a folder of this computer."""

import errno
import posixpath
from pathlib import Path
from typing import IO, Any


class Drive:
    """`folder` is its root. `current` is firmware's working directory, as firmware spells it."""

    def __init__(self, folder: Path, *, read_only: bool = False) -> None:
        self.read_only = read_only
        self.with_computer = False  # which has it over USB, once boot.py has ended
        self.folder = folder
        self.current = "/"

    def whole(self, path: str) -> str:
        """A path of firmware's, from the root. As on a board, nothing is above that."""
        return "/" + posixpath.normpath(posixpath.join(self.current, path)).lstrip("/")

    def find(self, path: str) -> Path:
        """Where a path of firmware's is on this computer."""
        return self.folder / self.whole(path)[1:]

    def find_to_change(self, path: str) -> Path:
        """As `find`, but it raises while the drive is read-only."""
        if self.read_only:
            advice = "storage.remount('/', readonly=False) in boot.py lets the program write"
            raise OSError(errno.EROFS, f"Read-only filesystem ({advice})", path)
        return self.find(path)

    def open(self, file: str, mode: str = "r", *arguments: Any, **options: Any) -> IO[Any]:
        """Firmware's ``open``."""
        path = self.find_to_change(file) if set(mode) & set("wax+") else self.find(file)
        opened: IO[Any] = open(path, mode, *arguments, **options)  # noqa: SIM115
        return opened
