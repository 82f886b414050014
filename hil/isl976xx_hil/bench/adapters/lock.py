"""Keeps two runs off one adapter. The system frees a lock when its process dies."""

import contextlib
import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from isl976xx_hil.errors import BenchError


def claim(identity: str, name: str, folder: Path | None, *, wait: bool = False) -> BaseFileLock:
    """Lock the equipment called `identity`. If another run has it, say so or else `wait`."""
    folder = folder or _locks()
    with _explained(name, folder):
        path = _open_to_all(folder) / f"{_file_name(identity)}.lock"
        lock = FileLock(path, timeout=-1 if wait else 0, mode=0o666)
        lock.acquire()
    return lock


@contextlib.contextmanager
def turn(url: str) -> Iterator[None]:
    """Wait for a bench, behind whoever else takes turns at it: a test, or a shell command."""
    lock = claim(f"turn at {url}", url, None, wait=True)
    try:
        yield
    finally:
        lock.release()


def shared_folder(url: str) -> Path:
    """A folder for what the commands at one bench tell each other."""
    with _explained(url, _locks()):
        return _open_to_all(_open_to_all(_locks()) / _file_name(url))


def _locks() -> Path:
    return Path(tempfile.gettempdir(), "isl976xx-locks")


def _file_name(identity: str) -> str:
    return hashlib.sha256(identity.encode()).hexdigest()[:16]


def _open_to_all(folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    with contextlib.suppress(PermissionError):
        folder.chmod(0o777)  # the next run may be another user's
    return folder


@contextlib.contextmanager
def _explained(name: str, folder: Path) -> Iterator[None]:
    try:
        yield
    except Timeout:
        raise BenchError(f"Another run is using {name}: wait for it to end.") from None
    except OSError as error:
        raise BenchError(f"Cannot lock {name} ({error}): make {folder} writable.") from None
