"""Virtual time: a queue of events, and the log of broken rules that it stamps."""

import _thread
import heapq
import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from isl976xx_sim.time.scheduler import Scheduler

SETTLING = 60.0  # a simulation is built this long before time 0, and so starts settled
_MOST_VIOLATIONS = 10_000


class Violation(NamedTuple):
    """A datasheet rule that the firmware broke."""

    time: float
    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.time:.6f} s: {self.message}"


class Clock:
    """Time moves only when asked to, and jumps from one event to the next.

    A thread holds `lock` while it works on the chips. `watchers` hear of every violation, and
    `scheduler` is set within a simulator's ``with`` block.
    """

    def __init__(self) -> None:
        self.now = -SETTLING
        self.violations: list[Violation] = []
        self.watchers: list[Callable[[Violation], None]] = []
        self.lock = _thread.RLock()  # threading's own would be a virtual one
        self.scheduler: Scheduler | None = None
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def at(self, time: float, action: Callable[[], None]) -> None:
        """Run `action` when the clock reaches `time`."""
        heapq.heappush(self._events, (time, next(self._order), action))

    @property
    def next_event(self) -> float:
        """When the next action is due, or infinity."""
        return self._events[0][0] if self._events else math.inf

    def advance(self, seconds: float) -> None:
        """Let time pass, with nothing but the chips at work."""
        self.advance_to(self.now + _duration(seconds))

    def sleep(self, seconds: float) -> None:
        """Let time pass, in which other threads and timer callbacks take their turns."""
        if self.scheduler:
            self.scheduler.wait(_duration(seconds))
        else:
            self.advance(seconds)

    def advance_to(self, time: float) -> None:
        """Let time pass until `time`, unless that is already past."""
        events = self._events
        while events and events[0][0] <= time:
            due, _, action = heapq.heappop(events)
            self.now = max(self.now, due)
            action()
        if time > self.now:
            self.now = time

    def violate(self, rule: str, message: str) -> None:
        """Log a broken rule. The log keeps the first 10,000."""
        violation = Violation(max(0.0, self.now), rule, message)
        if len(self.violations) < _MOST_VIOLATIONS:
            self.violations.append(violation)
        for watcher in self.watchers:
            watcher(violation)


def _duration(seconds: float) -> float:
    if not 0 <= seconds < math.inf:
        raise ValueError(f"seconds must be 0 or more, and finite, not {seconds!r}")
    return seconds
