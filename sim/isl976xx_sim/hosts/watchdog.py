"""A host's watchdog timer."""

import contextlib
import math
from collections.abc import Callable, Iterator

from isl976xx_sim.time.clock import Clock


class Watchdog:
    """It is hardware, so it counts whatever the program does, and through a soft reset."""

    def __init__(self, clock: Clock, expired: Callable[[], None]) -> None:
        self._clock, self._expired = clock, expired
        self.stop()

    def start(self, seconds: float) -> None:
        """Start it, or change its time-out."""
        self._seconds = seconds
        self.feed()

    def feed(self) -> None:
        self._due = self._clock.now + self._seconds
        if self._due < self._alarm:
            self._set_alarm()

    def stop(self) -> None:
        """As a hard reset does."""
        self._seconds = self._due = self._alarm = math.inf

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """It has no clock within this block."""
        left, self._due = self._due - self._clock.now, math.inf
        yield
        self._due = self._clock.now + left
        self._set_alarm()

    def _set_alarm(self) -> None:
        self._alarm = self._due
        if self._due < math.inf:
            self._clock.at(self._due, self._ring)

    def _ring(self) -> None:
        if self._clock.now >= self._due:
            self.stop()
            self._expired()
        elif self._clock.now >= self._alarm:  # or else another alarm has replaced this one
            self._set_alarm()
