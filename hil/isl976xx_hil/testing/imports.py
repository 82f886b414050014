"""Lets the harness run in a firmware project that has a usb.py or a micropython.py of its own."""

import contextlib
import functools
import sys
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import distribution
from types import ModuleType

_DISTRIBUTIONS = {"usb": "pyusb", "micropython": "Adafruit-Blinka"}
_kept: dict[str, ModuleType] = {}  # the libraries' modules, while the project's have their names


@functools.cache
def _spec(name: str) -> ModuleSpec | None:
    return PathFinder.find_spec(name, [str(distribution(_DISTRIBUTIONS[name]).locate_file(""))])


class _Finder:
    """Looks where the library is installed, and not along sys.path."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return _spec(name) if name in _DISTRIBUTIONS else None


def _is_hidden(name: str) -> bool:
    """Whether importing this name would give something else than the library."""
    module, library = sys.modules.get(name), _spec(name)
    found = getattr(module, "__spec__", None) if module else PathFinder.find_spec(name)
    return bool(library and (not found or found.origin != library.origin))


def _take(names: list[str]) -> dict[str, ModuleType]:
    """Remove these modules from sys.modules, with those that are under them."""
    loaded = [each for each in sys.modules if each.partition(".")[0] in names]
    return {each: sys.modules.pop(each) for each in loaded}


@contextlib.contextmanager
def own_libraries() -> Iterator[None]:
    """Within this block, those names mean the libraries. After it, they are the project's again."""
    hidden = [name for name in _DISTRIBUTIONS if _is_hidden(name)]
    theirs, finder = _take(hidden), _Finder()
    sys.modules.update({k: v for k, v in _kept.items() if k.partition(".")[0] in hidden})
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        _kept.update(_take(hidden))
        sys.modules.update(theirs)
