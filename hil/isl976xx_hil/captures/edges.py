"""Running totals of one signal's edges: all that a capture leaves in memory."""

import math


class LineError(Exception):
    """Something is wrong with the line that was read last."""


class Edges:
    """A pulse begins where the signal goes from inactive to active."""

    def __init__(self, active_level: str) -> None:
        self._level = active_level
        self.active: bool | None = None
        self.since = self.active_time = 0.0
        self.pulses = self.gaps = 0
        self.first = self.last = self.offsets = 0.0
        self.active_at_first = self.active_at_last = 0.0
        self.shortest, self.longest = math.inf, 0.0

    def change(self, time: float, level: str) -> None:
        """The signal is "0", "1" or, for anything else, unknown from `time` on."""
        active = level == self._level if level in "01" else None
        if active == self.active:
            return
        if self.active:
            self.active_time += time - self.since
        elif active and self.active is not None:
            if self.pulses:
                self.shortest = min(self.shortest, time - self.last)
                self.longest = max(self.longest, time - self.last)
            else:
                self.first, self.active_at_first = time, self.active_time
            self.pulses += 1
            self.offsets += time - self.first
            self.last, self.active_at_last = time, self.active_time
        self.gaps += active is None
        self.active, self.since = active, time


def unique(name: str, taken: dict[str, Edges]) -> str:
    """A name for a signal that no other has."""
    count = 1
    while (name if count == 1 else f"{name} ({count})") in taken:
        count += 1
    return name if count == 1 else f"{name} ({count})"
