"""Buttons that are scanned in the background, as CircuitPython and Blinka have them."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from isl976xx_sim.hosts.modules.claims import Claim
from isl976xx_sim.hosts.modules.supervisor import ticks_at
from isl976xx_sim.hosts.runtime import Line, Runtime
from isl976xx_sim.time.virtual_time import poll

__all__ = ["Event", "EventQueue", "Keys"]


@dataclass(unsafe_hash=True)
class Event:
    """A key has gone down or come up."""

    key_number: int = 0
    pressed: bool = True
    timestamp: int | None = field(default=None, compare=False)

    @property
    def released(self) -> bool:
        return not self.pressed


class EventQueue:
    """The events that firmware has not taken yet. When it is full, new ones are lost."""

    def __init__(self, host: Runtime, most: int) -> None:
        self.overflowed = False
        self._host, self._most = host, most
        self._events: deque[Event] = deque()

    def __len__(self) -> int:
        poll(self._host.clock)
        return len(self._events)

    def get(self) -> Event | None:
        return self._events.popleft() if self else None

    def get_into(self, event: Event) -> bool:
        """Copy the oldest event into `event`, and return whether there was one."""
        if oldest := self.get():
            vars(event).update(vars(oldest))
        return oldest is not None

    def clear(self) -> None:
        self._events.clear()
        self.overflowed = False

    def _add(self, event: Event) -> None:
        if len(self._events) < self._most:
            self._events.append(event)
        else:
            self.overflowed = True


class Keys(Claim):
    """A ``keypad.Keys``. A press that falls between two scans is missed."""

    def __init__(
        self,
        pins: Sequence[Line],
        *,
        value_when_pressed: bool,
        pull: bool = True,
        interval: float = 0.02,
        max_events: int = 64,
        debounce_threshold: int = 1,
    ) -> None:
        self._claim(*pins, pull=not value_when_pressed if pull else None)
        self.key_count = len(pins)
        self._host = self._line.host
        self.events = EventQueue(self._host, max_events)
        self._active = bool(value_when_pressed)
        self._interval, self._scans = max(interval, 0.001), debounce_threshold
        for line in pins:
            line.watchers.append(self._changed)
        self.reset()

    def reset(self) -> None:
        """Take every key as released, so that those that are down make new events."""
        self._down = [False] * self.key_count
        self._scan()

    def _changed(self, level: bool) -> None:
        clock = self._host.clock
        scan = math.floor(clock.now / self._interval) + self._scans
        clock.at(scan * self._interval, self._scan)

    def _scan(self) -> None:
        for n, line in enumerate(self._held):
            down = line.level == self._active
            if line.owner is self and down != self._down[n]:
                self._down[n] = down
                self.events._add(Event(n, down, ticks_at(self._host.clock.now - self._host.booted)))
