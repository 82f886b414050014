"""Points the sleeps and clock reads of the code under test at a virtual clock.

That goes for the thread that entered, and for those that it starts. `time.perf_counter` stays
real, for profiling.
"""

import _thread
import contextlib
import math
import os
import selectors
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

from isl976xx_sim.time import threads as virtual_threads
from isl976xx_sim.time.clock import Clock
from isl976xx_sim.time.scheduler import Scheduler, current, local

_NAMES = ("sleep", "monotonic", "monotonic_ns", "time", "time_ns")
_REAL: dict[str, Any] = {name: getattr(time, name) for name in _NAMES}
_REAL_SELECT = selectors.DefaultSelector.select
_KEEP_REAL_TIME = (sys.stdlib_module_names - {"time", "threading", "queue"}) | {
    "_pytest",
    "hypothesis",
    "execnet",
    "xdist",
}
_WAIT_FOR_PROCESSES = ("subprocess", "multiprocessing")  # with `time`'s sleep and clocks
_FREE_READS = 50  # after these, a loop that only watches the clock or a pin makes time pass
_READ_COST = 100e-6


class _Block(Scheduler):
    """A clock's scheduler, for as long as any thread is within a ``with`` block on it."""

    clock: Clock

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self.depth = 0
        self.epoch = _REAL["time"]() - clock.now
        self._seen = math.nan
        self._reads = 0

    def read(self) -> float:
        self._reads = self._reads + 1 if self.clock.now == self._seen else 0
        if self._reads > _FREE_READS:
            self.wait(_READ_COST)
        self._seen = self.clock.now
        return self._seen


def poll(clock: Clock) -> float:
    """Return the time, for firmware that looks at a clock or a pin, perhaps in a busy loop."""
    return clock.scheduler.read() if isinstance(clock.scheduler, _Block) else clock.now


def real_sleep(seconds: float) -> None:
    """Wait in real time, with virtual time standing still."""
    _REAL["sleep"](seconds)


def _caller() -> str:
    """The package that called one of the replacements."""
    frame = sys._getframe(1).f_back
    return str(frame.f_globals.get("__name__")).partition(".")[0] if frame else ""


def _sleep(seconds: float) -> None:
    scheduler = current()
    if isinstance(scheduler, _Block) and _caller() not in _WAIT_FOR_PROCESSES:
        end = scheduler.clock.now + seconds
        scheduler.clock.sleep(seconds)
        if scheduler.closed:
            _REAL["sleep"](max(0, end - scheduler.clock.now))
    else:
        _REAL["sleep"](seconds)


def _reader(name: str, convert: Callable[[_Block], float]) -> Callable[[], Any]:
    def read() -> Any:
        if isinstance(block := current(), _Block) and _caller() not in _WAIT_FOR_PROCESSES:
            return convert(block)
        return _REAL[name]()

    return read


def _select(self: selectors.DefaultSelector, timeout: float | None = None) -> Any:
    """asyncio sleeps here. Its loop always has one socket, by which other threads wake it."""
    scheduler = current()
    if not scheduler or (timeout == 0 and scheduler.is_halted()):  # it is cancelling its tasks
        return _REAL_SELECT(self, timeout)
    seconds = math.inf if timeout is None else timeout + 1e-9 if timeout > 0 else 0
    caller = _caller()
    own = 1 if caller == "asyncio" else 0
    outside = f"{caller} is waiting for a socket or a pipe" if len(self.get_map()) > own else ""
    scheduler.wait(seconds, lambda: _REAL_SELECT(self, 0), outside=outside, once=True)
    return _REAL_SELECT(self, 0)


_VIRTUAL: dict[str, Any] = {
    "sleep": _sleep,
    "monotonic": _reader("monotonic", _Block.read),
    "monotonic_ns": _reader("monotonic_ns", lambda block: round(block.read() * 1e9)),
    "time": _reader("time", lambda block: block.epoch + block.read()),
    "time_ns": _reader("time_ns", lambda block: round((block.epoch + block.read()) * 1e9)),
}
_BY_ID = {id(_REAL[name]): _VIRTUAL[name] for name in _NAMES}
_BY_ID[id(threading.Lock)] = virtual_threads.Lock
_scanned: dict[str, tuple[tuple[int, int], list[str]]] = {}
_last = SimpleNamespace(modules=[], members=[], sizes=[], holders=[])
_lock = _thread.allocate_lock()
_users = 0
_patched: list[tuple[Any, str, Any]] = []
if sys.platform != "win32":  # another process is in real time, however it was started
    os.register_at_fork(after_in_child=lambda: setattr(local, "scheduler", None))


def _replace(owner: object, name: str, replacement: object) -> None:
    _patched.append((owner, name, getattr(owner, name)))
    setattr(owner, name, replacement)


def _patch() -> None:
    """The replacements fall back on the real functions, so a copy that outlives us is harmless."""
    for owner, name, _ in virtual_threads.PATCHES:  # first, so that a refusal leaves none replaced
        virtual_threads.private(owner, name)
    for patch in (*virtual_threads.PATCHES, (selectors.DefaultSelector, "select", _select)):
        _replace(*patch)
    for module, member in _holders():
        if replacement := _BY_ID.get(id(vars(module).get(member))):
            _replace(module, member, replacement)


def _holders() -> list[tuple[object, str]]:
    """Where modules keep a clock or a lock, as after `from time import sleep as delay`.

    A module is searched again only when it has gained or lost a name.
    """
    modules = list(sys.modules.values())
    if modules != _last.modules or list(map(len, _last.members)) != _last.sizes:
        _last.modules, _last.members, _last.holders = modules, [], []
        for name, module in list(sys.modules.items()):
            if name.partition(".")[0] not in _KEEP_REAL_TIME:
                _last.members.append(members := getattr(module, "__dict__", {}))
                if _scanned.get(name, [None])[0] != (key := (id(module), len(members))):
                    _scanned[name] = key, [n for n, v in list(members.items()) if id(v) in _BY_ID]
                _last.holders += [(module, member) for member in _scanned[name][1]]
        _last.sizes = list(map(len, _last.members))
    return list(_last.holders)


@contextlib.contextmanager
def virtual_time(clock: Clock) -> Iterator[None]:
    """Within this block, the time of this thread and of those that it starts is `clock`'s."""
    global _users
    thread = threading.current_thread()
    with _lock:
        if not _users:
            _patch()
        _users += 1
        block = clock.scheduler if isinstance(clock.scheduler, _Block) else _Block(clock)
        clock.scheduler = block
        block.depth += 1
    outer, was_member = local.scheduler, thread in block.members
    block.attend()
    local.scheduler = block
    try:
        yield
    finally:
        local.scheduler = outer
        with _lock:
            block.depth -= 1
            if not block.depth:
                clock.scheduler = None
                block.close()
            elif not was_member:
                block.leave(thread)
            _users -= 1
            while _patched and not _users:
                setattr(*_patched.pop())
