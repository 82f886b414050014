"""Virtual time itself: the present, and a queue of events."""

import _thread
import heapq
import itertools
import math
from collections.abc import Callable

_SETTLING = 60.0  # a simulation is built this long before time 0, and so starts settled


class Timebase:
    """Time jumps from one event to the next. A thread holds `lock` while it works on the chips."""

    def __init__(self) -> None:
        self.now = -_SETTLING
        self.lock = _thread.RLock()  # threading's own would be a virtual one
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def at(self, time: float, action: Callable[[], None]) -> None:
        """Run `action` when the clock reaches `time`."""
        heapq.heappush(self._events, (time, next(self._order), action))

    @property
    def next_event(self) -> float:
        """When the next action is due, or infinity."""
        return self._events[0][0] if self._events else math.inf

    def advance_to(self, time: float) -> None:
        """Let time pass until `time`, unless that is already past."""
        events = self._events
        while events and events[0][0] <= time:
            due, _, action = heapq.heappop(events)
            self.now = max(self.now, due)
            action()
        if time > self.now:
            self.now = time
