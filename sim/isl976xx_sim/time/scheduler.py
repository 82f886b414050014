"""Shares one virtual clock between threads.

They run one at a time, each until it waits, and time jumps only when all of them wait. So a run
is the same every time. While anything real is under way, which no jump could hurry, virtual time
goes no faster than real time, and so no work is cut short.
"""

import _thread
import math
import sys
import threading
from collections import deque
from collections.abc import Callable
from time import perf_counter, process_time
from types import CodeType
from typing import NamedTuple

from isl976xx_sim.time.timebase import Timebase

_POLL = 0.005  # real seconds between looks at the running thread and the outside world
_PATIENCE = 10.0  # real seconds of idling at real speed, before a long wait is refused
_LONG_WAIT = 60.0
_MOST_CALLBACKS = 8  # as in MicroPython's queue, which drops the rest
_JOIN = threading.Thread.join
_STILL = 0.5  # real seconds at one instruction, after which a thread counts as stalled
_STILL_AGAIN = 0.002  # the same, where a thread has stalled before
_LONGEST_TURN = 5.0  # real seconds with no sleep, wherever they are spent

Instruction = tuple[CodeType, int]


class Turn:
    """What the waiting threads have seen of the one that runs.

    :param known: the places where threads have stalled, to which this adds
    """

    def __init__(self, thread: threading.Thread, known: set[Instruction]) -> None:
        self.where = ""
        self._thread = thread
        self._known = known
        self._place: Instruction | None = None
        self._began = self._still_since = perf_counter()

    def has_stalled(self) -> bool:
        """Look at the thread once more."""
        now = perf_counter()
        if frame := sys._current_frames().get(self._thread.ident or 0):
            place = frame.f_code, frame.f_lasti
            self.where = f"{frame.f_code.co_filename}, line {frame.f_lineno}"
            if place != self._place:
                self._place, self._still_since = place, now
            elif now - self._still_since > (_STILL_AGAIN if place in self._known else _STILL):
                self._known.add(place)
                return True
        return now - self._began > _LONGEST_TURN


class Halt(SystemExit):
    """Ends a thread of firmware whose time is up."""


class _RealTime:
    """Ties virtual time to real time from now on, for the sake of `cause`."""

    def __init__(self, clock: Timebase, cause: str) -> None:
        self.cause = cause
        self._virtual, self._real, self._cpu = clock.now, perf_counter(), process_time()

    def limit(self) -> float:
        return self._virtual + perf_counter() - self._real

    def is_hopeless(self) -> bool:
        spent = perf_counter() - self._real
        return spent > _PATIENCE and process_time() - self._cpu < spent / 10


class _Wait(NamedTuple):
    deadline: float
    ready: Callable[[], object] | None
    real_time: _RealTime | None


class _Member:
    """A thread on the clock. `family` is passed on to the threads that it starts."""

    def __init__(self, thread: threading.Thread, family: object) -> None:
        self.thread = thread
        self.family = family
        self.halted = False
        self.callbacks: deque[Callable[[], object]] = deque()
        self.in_callback = False
        self.gate = _thread.allocate_lock()
        self.gate.acquire()
        # Of its present wait, or turn:
        self.wait = _Wait(-math.inf, None, None)
        self.was_ready = False
        self.error: Exception | None = None
        self.turn: Turn | None = None
        self.real_time: _RealTime | None = None


class _Local(threading.local):
    scheduler: "Scheduler | None" = None


local = _Local()


def current() -> "Scheduler | None":
    """The scheduler of this thread's virtual time, if it has one."""
    scheduler = local.scheduler
    return scheduler if scheduler and not scheduler.closed else None


class Scheduler:
    """Gives the threads on one clock their turns, until it is `closed`."""

    def __init__(self, clock: Timebase) -> None:
        self.clock = clock
        self.closed = False
        self.on_close: list[Callable[[], object]] = []
        self.members: dict[threading.Thread, _Member] = {}
        self._running: set[_Member] = set()
        self._waiting: list[_Member] = []
        self._leaving: list[threading.Thread] = []
        self._stalls: set[Instruction] = set()

    def attend(self) -> _Member:
        """Put this thread on the clock, if it is not."""
        thread = threading.current_thread()
        member = self.members.get(thread)
        if member is None:
            with self.clock.lock:
                member = self.members[thread] = _Member(thread, None)
                self._running.add(member)
            local.scheduler = current() or self
        return member

    def expect(self, thread: threading.Thread, family: object = None) -> None:
        """Queue a thread that is about to start. It calls `begin` first, and `leave` last."""
        with self.clock.lock:
            member = self.members[thread] = _Member(thread, family or self.attend().family)
            self._waiting.append(member)

    def begin(self) -> None:
        """Wait for an expected thread's first turn."""
        local.scheduler = self
        self._take_turns(self.attend(), None)

    def leave(self, thread: threading.Thread, *, ending: bool = False) -> None:
        """Take a thread off the clock. If it is `ending`, the next turn begins once it has."""
        with self.clock.lock:
            if member := self.members.pop(thread, None):
                self._running.discard(member)
                if member in self._waiting:
                    self._waiting.remove(member)
                self._leaving += [thread] * ending
                self._dispatch()

    def wait(
        self,
        seconds: float,
        ready: Callable[[], object] | None = None,
        *,
        outside: str = "",
        once: bool = False,
    ) -> bool:
        """Wait until `ready()`, which any thread may call, or the time is up. Return which.

        :param outside: names something real that may end the wait, and so needs its real time
        :param once: return also when a callback has run
        """
        clock, member = self.clock, self.attend()
        deadline = clock.now + seconds
        alone = len(self.members) == 1 and not (ready or member.callbacks or member.halted)
        if alone and deadline < clock.next_event:  # the usual case, and so kept quick
            clock.advance_to(deadline)
            return False
        real_time = _RealTime(clock, outside) if outside and seconds < math.inf else None
        while True:
            if member.halted:
                raise Halt
            if self.closed:
                return False
            was_ready = self._take_turns(member, _Wait(deadline, ready, real_time))
            if member.callbacks and not member.in_callback:
                self._call_back(member)
            if was_ready or once or clock.now >= deadline:
                return was_ready

    def soon(self, callback: Callable[[], object], thread: threading.Thread) -> None:
        """Have a thread run a callback when it next waits, as MicroPython runs a soft one."""
        member = self.members.get(thread) or next(iter(self.members.values()))
        if len(member.callbacks) < _MOST_CALLBACKS:
            member.callbacks.append(callback)

    def family(self, family: object) -> list[threading.Thread]:
        """The threads that came of one `expect`."""
        return [each.thread for each in list(self.members.values()) if each.family is family]

    def halt(self, family: object) -> None:
        """Make every wait of a family raise `Halt`."""
        with self.clock.lock:
            for member in self.members.values():
                member.halted |= member.family is family

    def outlast(self, family: object) -> None:
        """Wait for a halted family to end, but for threads that are stuck in a real call."""
        members = self.members.values()
        self.wait(
            math.inf, lambda: all(each.real_time for each in members if each.family is family)
        )

    def is_halted(self) -> bool:
        """Whether this thread is on its way out, and should leave everything as it is."""
        member = self.members.get(threading.current_thread())
        return member is not None and member.halted

    def close(self) -> None:
        """End every wait. The threads go on in real time."""
        with self.clock.lock:
            self.closed = True
            while self._waiting:
                self._dispatch()
        while self.on_close:
            self.on_close.pop()()

    def _take_turns(self, member: _Member, wait: _Wait | None) -> bool:
        """Give up the turn, unless the thread is only beginning, and wait for the next one."""
        try:
            if wait:
                with self.clock.lock:
                    member.wait, member.real_time = wait, wait.real_time
                    self._waiting.append(member)
                    self._running.discard(member)
                    self._dispatch()
            while not (member.gate.acquire(False) or member.gate.acquire(timeout=_POLL)):
                with self.clock.lock:
                    self._watch()
                    self._dispatch()
        except BaseException:  # Ctrl-C, or a test's own event on the clock
            with self.clock.lock:
                if member in self._waiting:
                    self._wake(member, False)
                member.gate.acquire(False)
            raise
        while self._leaving:
            _JOIN(self._leaving.pop(), 1)
        if member.halted:
            raise Halt
        if error := member.error:
            member.error = None
            raise error
        return member.was_ready

    def _call_back(self, member: _Member) -> None:
        member.in_callback = True
        try:
            while member.callbacks:
                member.callbacks.popleft()()
        finally:
            member.in_callback = False

    def _watch(self) -> None:
        for member in list(self._running):
            if not member.thread.is_alive():
                self.leave(member.thread)
            elif not member.real_time:
                turn = member.turn = member.turn or Turn(member.thread, self._stalls)
                if turn.has_stalled():
                    cause = f"the thread {member.thread.name!r} is busy at {turn.where}"
                    member.real_time = _RealTime(self.clock, cause)

    def _dispatch(self) -> None:
        """Start the next turn, if one can start, and move the clock up to it."""
        clock, waiting = self.clock, self._waiting
        while waiting and (self.closed or all(member.real_time for member in self._running)):
            for member in waiting:
                wait = member.wait
                ready = bool(wait.ready and not member.halted and wait.ready())
                called = member.callbacks and not member.in_callback
                if ready or called or member.halted or self.closed or wait.deadline <= clock.now:
                    self._wake(member, ready)
                    return
            first = min(waiting, key=lambda member: member.wait.deadline)
            target = min(first.wait.deadline, clock.next_event)
            if real_times := [
                member.real_time for member in (*waiting, *self._running) if member.real_time
            ]:
                slowest = min(real_times, key=_RealTime.limit)
                if (limit := slowest.limit()) < target:
                    clock.advance_to(limit)
                    left = first.wait.deadline - clock.now
                    if _LONG_WAIT < left < math.inf and slowest.is_hopeless():
                        self._refuse(first, left, slowest.cause)
                    break
            if target == math.inf:
                break
            clock.advance_to(target)

    def _refuse(self, member: _Member, seconds: float, cause: str) -> None:
        member.error = RuntimeError(
            f"virtual time cannot skip {seconds:.0f} s, because {cause}. "
            "End that first, or wait for it with no time limit."
        )
        self._wake(member, False)

    def _wake(self, member: _Member, ready: bool) -> None:
        self._running.add(member)
        self._waiting.remove(member)
        member.was_ready, member.turn, member.real_time = ready, None, None
        member.gate.release()
