"""The die's temperature: one thermal resistance and one time constant."""

import math

TIME_CONSTANT = 1.0  # seconds; an estimate, since no datasheet gives one
_COOL = 100.0  # °C: no part has a threshold below this


class Die:
    """Moves towards ambient plus θJA times the dissipation, in closed form."""

    def __init__(self, ambient: float, theta: float, now: float) -> None:
        self.ambient = ambient
        self.forced: float | None = None  # hides the true temperature, which carries on below
        self._theta = theta
        self._since = now
        self._start = self._goal = ambient

    def temperature(self, now: float) -> float:
        """°C, as the chip sees it."""
        return self._true(now) if self.forced is None else self.forced

    def dissipate(self, now: float, watts: float) -> None:
        """From now on, the chip turns this much into heat."""
        goal = self.ambient + self._theta * watts
        if goal != self._goal:
            self._start, self._since, self._goal = self._true(now), now, goal

    def next_crossing(self, now: float, levels: tuple[float, ...]) -> float:
        """A time just after the die next passes one of the levels, or infinity."""
        soonest = math.inf
        if self.forced is None and (self._start >= _COOL or self._goal >= _COOL):
            present = self._true(now)
            for level in levels:
                if present <= level < self._goal or self._goal < level <= present:
                    ratio = (present - self._goal) / (level - self._goal)
                    soonest = min(soonest, now + TIME_CONSTANT * math.log(ratio) + 1e-6)
        return soonest

    def _true(self, now: float) -> float:
        left = math.exp((self._since - now) / TIME_CONSTANT)
        return self._goal + (self._start - self._goal) * left
