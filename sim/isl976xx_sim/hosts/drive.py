"""A microcontroller's drive, which is a folder of this computer."""

import posixpath
from pathlib import Path
from typing import IO, Any


class Drive:
    """`folder` is its root. `current` is firmware's working directory, as firmware spells it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.current = "/"

    def whole(self, path: str) -> str:
        """A path of firmware's, from the root. As on a board, nothing is above that."""
        return "/" + posixpath.normpath(posixpath.join(self.current, path)).lstrip("/")

    def find(self, path: str) -> Path:
        """Where a path of firmware's is on this computer."""
        return self.folder / self.whole(path)[1:]

    def open(self, file: str, *arguments: Any, **options: Any) -> IO[Any]:
        """Firmware's ``open``."""
        opened: IO[Any] = open(self.find(file), *arguments, **options)  # noqa: SIM115
        return opened
