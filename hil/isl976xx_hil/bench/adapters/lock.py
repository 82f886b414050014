"""Keeps two runs off one adapter. The system frees a lock when its process dies."""

import contextlib
import hashlib
import tempfile
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from isl976xx_hil.errors import BenchError


def claim(identity: str, name: str, folder: Path | None = None) -> BaseFileLock:
    """Lock the equipment called `identity`, or say that another run has it."""
    folder = folder or Path(tempfile.gettempdir(), "isl976xx-locks")
    path = folder / f"{hashlib.sha256(identity.encode()).hexdigest()[:16]}.lock"
    try:
        folder.mkdir(exist_ok=True)
        with contextlib.suppress(PermissionError):
            folder.chmod(0o777)  # the next run may be another user's
        lock = FileLock(path, timeout=0, mode=0o666)
        lock.acquire()
    except Timeout:
        raise BenchError(f"Another run is using {name}: wait for it to end.") from None
    except OSError as error:
        raise BenchError(f"Cannot lock {name} ({error}): make {folder} writable.") from None
    return lock
