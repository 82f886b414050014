"""Points the sleeps and clock reads of the code under test at a virtual clock.

Only the thread that entered is affected. `time.perf_counter` stays real, for profiling.
"""

import contextlib
import math
import selectors
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from isl976xx_sim.clock import Clock

_NAMES = ("sleep", "monotonic", "monotonic_ns", "time", "time_ns")
_REAL: dict[str, Any] = {name: getattr(time, name) for name in _NAMES}
_REAL_SELECT = selectors.DefaultSelector.select
_KEEP_REAL_TIME = sys.stdlib_module_names | {"_pytest", "hypothesis", "execnet", "xdist"}
_FREE_READS = 50  # after these, a loop that only watches the clock makes time pass
_READ_COST = 100e-6


class _Active:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.epoch = _REAL["time"]() - clock.now
        self._seen = math.nan
        self._reads = 0

    def read(self) -> float:
        self._reads = self._reads + 1 if self.clock.now == self._seen else 0
        if self._reads > _FREE_READS:
            self.clock.advance(_READ_COST)
        self._seen = self.clock.now
        return self._seen


class _Thread(threading.local):
    active: _Active | None = None


_thread = _Thread()


def _sleep(seconds: float) -> None:
    caller = sys._getframe(1).f_globals.get("__name__", "").partition(".")[0]
    if _thread.active and caller not in ("subprocess", "multiprocessing"):  # they wait for others
        _thread.active.clock.advance(seconds)
    else:
        _REAL["sleep"](seconds)


def _reader(name: str, convert: Callable[[_Active], float]) -> Callable[[], Any]:
    return lambda: convert(_thread.active) if _thread.active else _REAL[name]()


def _select(self: selectors.DefaultSelector, timeout: float | None = None) -> Any:
    """asyncio sleeps here."""
    if not (_thread.active and timeout and timeout > 0):
        return _REAL_SELECT(self, timeout)
    ready = _REAL_SELECT(self, 0)
    if not ready:
        _thread.active.clock.advance(timeout + 1e-9)
    return ready


_VIRTUAL: dict[str, Any] = {
    "sleep": _sleep,
    "monotonic": _reader("monotonic", _Active.read),
    "monotonic_ns": _reader("monotonic_ns", lambda active: round(active.read() * 1e9)),
    "time": _reader("time", lambda active: active.epoch + active.read()),
    "time_ns": _reader("time_ns", lambda active: round((active.epoch + active.read()) * 1e9)),
}
_BY_ID = {id(_REAL[name]): _VIRTUAL[name] for name in _NAMES}
_scanned: dict[str, tuple[tuple[int, int], list[str]]] = {}
_lock = threading.Lock()
_users = 0
_patched: list[tuple[Any, str, Any]] = []


def _patch() -> None:
    """The replacements fall back on the real functions, so a copy that outlives us is harmless."""
    _patched.append((selectors.DefaultSelector, "select", _REAL_SELECT))
    selectors.DefaultSelector.select = _select  # type: ignore[method-assign]
    for name, module in list(sys.modules.items()):
        if name != "time" and name.partition(".")[0] in _KEEP_REAL_TIME:
            continue
        members = getattr(module, "__dict__", {})
        key = (id(module), len(members))
        if name not in _scanned or _scanned[name][0] != key:
            # Firmware may have said `from time import sleep as delay`.
            _scanned[name] = key, [n for n, value in list(members.items()) if id(value) in _BY_ID]
        for member in _scanned[name][1]:
            if replacement := _BY_ID.get(id(members.get(member))):
                _patched.append((module, member, members[member]))
                setattr(module, member, replacement)


@contextlib.contextmanager
def virtual_time(clock: Clock) -> Iterator[None]:
    """Within this block, this thread's time is `clock`'s."""
    global _users
    with _lock:
        if not _users:
            _patch()
        _users += 1
    outer, _thread.active = _thread.active, _Active(clock)
    try:
        yield
    finally:
        _thread.active = outer
        with _lock:
            _users -= 1
            while _patched and not _users:
                setattr(*_patched.pop())
