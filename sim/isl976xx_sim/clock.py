"""Virtual time: a queue of events, and the log of broken rules that it stamps."""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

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
    """Time moves only when asked to, and jumps from one event to the next."""

    def __init__(self) -> None:
        self.now = -SETTLING
        self.violations: list[Violation] = []
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def at(self, time: float, action: Callable[[], None]) -> None:
        """Run `action` when the clock reaches `time`."""
        heapq.heappush(self._events, (time, next(self._order), action))

    def advance(self, seconds: float) -> None:
        """Let time pass."""
        if not 0 <= seconds < math.inf:
            raise ValueError(f"seconds must be 0 or more, and finite, not {seconds!r}")
        self.advance_to(self.now + seconds)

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
        if len(self.violations) < _MOST_VIOLATIONS:
            self.violations.append(Violation(max(0.0, self.now), rule, message))
