"""Replacements for the parts of `threading` that start a thread or wait for one.

Events, conditions, queues, futures and the rest are all built on the lock.
"""

import _thread
import copy
import functools
import math
import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any
from weakref import WeakKeyDictionary

from isl976xx_sim.time.scheduler import Scheduler, current, local

_START, _JOIN, _START_NEW = threading.Thread.start, threading.Thread.join, _thread.start_new_thread
_SUBMIT, _SHUTDOWN = ThreadPoolExecutor.submit, ThreadPoolExecutor.shutdown
_REAL_QUEUE = queue.SimpleQueue
_POOL_STATE = ("_work_queue", "_threads", "_idle_semaphore", "_shutdown_lock")
_twins: WeakKeyDictionary[Scheduler, WeakKeyDictionary[ThreadPoolExecutor, ThreadPoolExecutor]]
_twins = WeakKeyDictionary()


def private(owner: object, name: str) -> Any:
    """An attribute that Python keeps private, and so may drop in any release."""
    try:
        return getattr(owner, name)
    except AttributeError:
        whose = getattr(owner, "__name__", type(owner).__name__)
        raise RuntimeError(
            f"the simulator needs {whose}.{name}, which Python {sys.version.split()[0]} lacks; "
            "use an older Python, or a newer isl976xx"
        ) from None


class Lock:
    """A lock that is waited for in virtual time, by the threads that are on a virtual clock."""

    def __init__(self) -> None:
        self._real = _thread.allocate_lock()
        self.release, self.locked = self._real.release, self._real.locked
        self._waiters = 0

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        scheduler = current()
        if scheduler and blocking and timeout and (timeout > 0 or timeout == -1):
            if self._take_in_turn(scheduler, math.inf if timeout < 0 else timeout):
                return True
            if not scheduler.closed:
                return False
        return self._real.acquire(blocking, timeout)

    __enter__ = acquire

    def __exit__(self, *_: object) -> None:
        self.release()

    def _take_in_turn(self, scheduler: Scheduler, seconds: float) -> bool:
        """A thread that has just released it queues behind the others, or it would starve them."""
        if not self._waiters and self._take():
            return True
        self._waiters += 1
        try:
            return scheduler.wait(seconds, self._take, outside=_outsider(scheduler))
        finally:
            self._waiters -= 1

    def _take(self) -> bool:
        return self._real.acquire(False)

    def _at_fork_reinit(self) -> None:
        Lock.__init__(self)


class EquipmentThread(threading.Thread):
    """A server of the virtual bench. It answers in no virtual time, while its client waits."""


def _outsider(scheduler: Scheduler) -> str:
    """Names a thread in real time, if there is one. Any of them might end a wait."""
    harmless = (EquipmentThread, private(threading, "_DummyThread"))  # a C library's
    for thread in threading.enumerate():
        if thread not in scheduler.members and not isinstance(thread, harmless):
            return f"the thread {thread.name!r} is older than the simulator's block"
    return ""


def start(thread: threading.Thread, family: object = None) -> None:
    """Start a thread on this thread's clock."""
    scheduler = current()
    if scheduler is None or thread.ident:
        return _START(thread)
    run, daemon = thread.run, private(thread, "_daemonic")

    def run_on_the_clock() -> None:
        try:
            scheduler.begin()
            run()
        except BaseException as error:  # reported within its turn, and so at its own time
            failure = (type(error), error, error.__traceback__, thread)
            threading.excepthook(threading.ExceptHookArgs(failure))
        finally:
            del thread.run
            scheduler.leave(thread, ending=True)

    if not isinstance(thread, EquipmentThread):
        thread.run = run_on_the_clock  # type: ignore[method-assign]
        scheduler.expect(thread, family)
        if scheduler.members[thread].family:  # firmware that is stuck must not hold up our exit
            thread.daemon = True
    local.scheduler = None  # the wait for the thread to come up is a real one
    try:
        return _START(thread)
    except RuntimeError:
        scheduler.leave(thread)
        raise
    finally:
        local.scheduler = scheduler
        thread._daemonic = daemon  # type: ignore[attr-defined]


def start_new_thread(
    function: Callable[..., object], args: tuple[Any, ...], kwargs: dict[str, Any] | None = None
) -> int | None:
    if not current():
        return _START_NEW(function, args, kwargs or {})
    start(thread := threading.Thread(target=function, args=args, kwargs=kwargs, daemon=True))
    return thread.ident


def _join(thread: threading.Thread, timeout: float | None = None) -> None:
    scheduler = current()
    if scheduler and thread in scheduler.members and thread is not threading.current_thread():
        seconds = math.inf if timeout is None else max(0, timeout)
        ended = scheduler.wait(seconds, lambda: thread not in scheduler.members)
        if not (ended or scheduler.closed):
            return
    _JOIN(thread, timeout)


def _submit(
    pool: ThreadPoolExecutor, function: Callable[..., Any], /, *args: Any, **kwargs: Any
) -> Future[Any]:
    """A pool from before the block idles in real time, so a twin on the clock takes its jobs."""
    if scheduler := current():
        old = isinstance(private(pool, "_work_queue"), _REAL_QUEUE)
        old = old or not private(pool, "_threads") <= {*scheduler.members}
        if old and not private(pool, "_shutdown"):
            twins = _twins.setdefault(scheduler, WeakKeyDictionary())
            if pool not in twins:
                # A copy keeps every setting, such as the initializer, under whatever name.
                twin, fresh = copy.copy(pool), ThreadPoolExecutor()
                vars(twin).update({name: private(fresh, name) for name in _POOL_STATE})
                twins[pool] = twin
                scheduler.on_close.append(functools.partial(_SHUTDOWN, twin, wait=False))
            pool = twins[pool]
    return _SUBMIT(pool, function, *args, **kwargs)


def _shutdown(pool: ThreadPoolExecutor, wait: bool = True, *, cancel_futures: bool = False) -> None:
    for each in (*(twins[pool] for twins in _twins.values() if pool in twins), pool):
        _SHUTDOWN(each, wait, cancel_futures=cancel_futures)


PATCHES: list[tuple[Any, str, Any]] = [
    (threading, "Lock", Lock),
    (threading, "_allocate_lock", Lock),
    (threading, "_CRLock", None),  # RLock then takes its Python form, which is built on Lock
    (queue, "SimpleQueue", queue.Queue),
    (_thread, "start_new_thread", start_new_thread),
    (threading.Thread, "start", start),
    (threading.Thread, "join", _join),
    (ThreadPoolExecutor, "submit", _submit),
    (ThreadPoolExecutor, "shutdown", _shutdown),
]
