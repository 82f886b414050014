"""Keeps two runs off one adapter. The system frees a lock when its process dies."""

import contextlib
import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from isl976xx_hil.errors import BenchError


def claim(identity: str, name: str, folder: Path | None = None) -> BaseFileLock:
    """Lock the equipment called `identity`, or say that another run has it."""
    return _acquire(identity, name, folder, timeout=0)


@contextlib.contextmanager
def turn(url: str) -> Iterator[None]:
    """Wait for a bench, behind whoever else takes turns at it: a test, or a shell command."""
    lock = _acquire(f"turn at {url}", url, None, timeout=-1)
    try:
        yield
    finally:
        lock.release()


def _acquire(identity: str, name: str, folder: Path | None, timeout: float) -> BaseFileLock:
    folder = folder or Path(tempfile.gettempdir(), "isl976xx-locks")
    path = folder / f"{hashlib.sha256(identity.encode()).hexdigest()[:16]}.lock"
    try:
        folder.mkdir(exist_ok=True)
        with contextlib.suppress(PermissionError):
            folder.chmod(0o777)  # the next run may be another user's
        lock = FileLock(path, timeout=timeout, mode=0o666)
        lock.acquire()
    except Timeout:
        raise BenchError(f"Another run is using {name}: wait for it to end.") from None
    except OSError as error:
        raise BenchError(f"Cannot lock {name} ({error}): make {folder} writable.") from None
    return lock
