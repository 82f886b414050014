"""A board's `os`, which works on its drive and on nothing else of this computer's."""

import errno
import os
import tomllib
from collections.abc import Iterator
from os import urandom
from pathlib import Path
from stat import S_IFMT
from typing import Any, NamedTuple

from isl976xx_sim.hosts.host import Host, running

__all__ = [
    "chdir",
    "getcwd",
    "listdir",
    "mkdir",
    "remove",
    "rename",
    "rmdir",
    "sep",
    "stat",
    "sync",
    "uname",
    "urandom",
]

sep = "/"


class _System(NamedTuple):
    sysname: str
    nodename: str
    release: str
    version: str
    machine: str


def members(host: Host) -> dict[str, Any]:
    """What only one of the runtimes has."""
    if host.profile.runtime == "CircuitPython":
        return {"getenv": getenv}
    return {"ilistdir": ilistdir, "unlink": remove}


def _find(path: str) -> Path:
    return running().drive.find(path)


def _find_to_change(path: str) -> Path:
    return running().drive.find_to_change(path)


def chdir(path: str) -> None:
    if not _find(path).is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such file/directory", path)
    drive = running().drive
    drive.current = drive.whole(path)


def getcwd() -> str:
    return running().drive.current


def listdir(path: str = "") -> list[str]:
    return sorted(os.listdir(_find(path)))


def ilistdir(path: str = "") -> Iterator[tuple[str, int, int, int]]:
    """The name, type, inode and size of each entry."""
    for name in listdir(path):
        status = (_find(path) / name).stat()
        yield name, S_IFMT(status.st_mode), 0, status.st_size


def mkdir(path: str) -> None:
    _find_to_change(path).mkdir()


def remove(path: str) -> None:
    _find_to_change(path).unlink()


def rename(old: str, new: str) -> None:
    _find_to_change(old).rename(_find(new))


def rmdir(path: str) -> None:
    _find_to_change(path).rmdir()


def stat(path: str) -> tuple[int, ...]:
    """Ten numbers, of which the first is the type alone, and the seventh the size."""
    mode, *rest = _find(path).stat()
    return (S_IFMT(mode), *map(int, rest))


def sync() -> None:
    """Nothing is waiting to be written."""


def uname() -> _System:
    """The names of the port and the board."""
    profile = running().profile
    port, version = profile.platform, profile.version
    return _System(port, port, version, version, profile.name)


def getenv(key: str, default: object = None) -> object:
    """A value of ``settings.toml``."""
    file = _find("/settings.toml")
    try:
        settings = tomllib.loads(file.read_text("utf-8-sig")) if file.exists() else {}
    except ValueError as error:
        raise ValueError(f"settings.toml: {error}") from None
    return settings.get(key, default)
