"""Writes files whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from isl976xx_boards.toml_file import FileError


@contextlib.contextmanager
def whole_files(folder: Path, *names: str) -> Iterator[list[TextIO]]:
    """Files to write, of which none takes its name unless all are whole."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            files = [stack.enter_context(whole_file(folder / name)) for name in names]
            yield files
            for file in files:
                file.flush()
    except OSError as error:
        raise FileError(f"{folder}: cannot write {', '.join(names)}: {error.strerror}") from None


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[TextIO]:
    """A text file that takes its name only once all of it is written."""
    if path.exists() and not path.is_file():  # a pipe or a device, which must stay one
        with path.open("w", encoding="utf-8") as file:
            yield file
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("w", encoding="utf-8", errors="replace", newline="") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())  # or a power cut could leave an empty file under the name
        partial.replace(path)
        sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Put a folder's list of files on the disk, where the system and the file system can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
