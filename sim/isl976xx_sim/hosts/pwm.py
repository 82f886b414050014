"""The timer behind a host's pin."""

import math
from collections.abc import Callable

from isl976xx_sim.hosts.dividers import FULL, Period, PwmTimer
from isl976xx_sim.time.clock import Clock


class PwmOutput:
    """It starts once it has a frequency and a duty, and `drive` puts the two on its pin."""

    def __init__(
        self, timer: PwmTimer, clock: Clock, drive: Callable[[float, float], None]
    ) -> None:
        self._timer, self._clock, self._drive = timer, clock, drive
        self.reset()

    def reset(self) -> None:
        self.running = self.invert = self._paused = False
        self.period: Period | None = None
        self.asked: int | None = None  # the duty that firmware set
        self._began = 0.0  # when a period did
        self._due = -math.inf

    @property
    def phase(self) -> float:
        """The share of the present period that has passed."""
        return (self._clock.now - self._began) * self.period.hertz % 1 if self.period else 0.0

    @property
    def duty(self) -> int:
        """0 to 65535, as firmware reads it back."""
        timer = self._timer
        if self.asked is None:
            return timer.unset_duty
        if timer.read_back and self.period:
            counts = self.period.counts
            return timer.read_back(timer.compare(self.asked, counts), counts)
        return self.asked

    def set(self, hertz: int | None, duty: int | None) -> None:
        """Change the frequency, which acts at once, or the duty, which waits for a new period."""
        if hertz is not None:
            self.period = self._timer.period(hertz)
        if duty is not None:
            self.asked = min(duty, FULL)
        if self.period is None or self.asked is None:
            return
        now = self._clock.now
        if hertz is not None or not self.running:
            self.running, self._began, self._due = True, now, -math.inf
            self._load()
        elif self._due <= now:
            periods = math.floor((now - self._began) * self.period.hertz + 1e-9) + 1
            self._due = self._began + periods / self.period.hertz
            self._clock.at(self._due, self._load)

    def pause(self, paused: bool) -> None:
        """Stop its clock while the pin is high, or let it run again."""
        self._paused = paused
        self._load()

    def follow(self, other: "PwmOutput", same_output: bool) -> None:
        """Take the period of a pin on the same counter. On the same output, take its duty too.

        The counts that are high stay as they are, so the duty changes with the period's counts.
        """
        old, new = self.period, other.period
        self.period = new or old
        if not (self.running and old and new and self.asked is not None):
            return
        if new != old:
            high = self._timer.compare(self.asked, old.counts)
            self.asked = min(FULL, round(high * FULL / new.counts))
            self._began, self._due = self._clock.now, -math.inf
            self._load()
        if same_output and other.asked is not None:
            self.set(None, other.asked)

    def _load(self) -> None:
        period = self.period
        if self.running and period and self.asked is not None:
            high = self._timer.compare(self.asked, period.counts)
            duty = 1 - high / period.counts if self.invert else high / period.counts
            self._drive(1.0 if self._paused else duty, period.hertz)
