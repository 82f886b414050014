"""A simulation's clock, and the log of broken rules that it stamps."""

import math
from collections.abc import Callable
from typing import NamedTuple

from isl976xx_sim.time.scheduler import Scheduler
from isl976xx_sim.time.timebase import Timebase

_MOST_VIOLATIONS = 10_000


class Violation(NamedTuple):
    """A datasheet rule that the firmware broke."""

    time: float
    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.time:.6f} s: {self.message}"


class Clock(Timebase):
    """`watchers` hear of each violation. `scheduler` is set within a simulator's ``with`` block."""

    def __init__(self) -> None:
        super().__init__()
        self.violations: list[Violation] = []
        self.watchers: list[Callable[[Violation], None]] = []
        self.scheduler: Scheduler | None = None

    def advance(self, seconds: float) -> None:
        """Let time pass, with nothing but the chips at work."""
        self.advance_to(self.now + _duration(seconds))

    def sleep(self, seconds: float) -> None:
        """Let time pass, in which other threads and timer callbacks take their turns."""
        if self.scheduler:
            self.scheduler.wait(_duration(seconds))
        elif seconds or self.next_event <= self.now:
            self.advance(seconds)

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
