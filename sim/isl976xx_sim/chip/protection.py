"""The protections tables: which faults a chip sees, how long it waits, and what it latches."""

import math

from isl976xx_sim.chip.behaviour import Behaviour
from isl976xx_sim.chip.power import OperatingPoint
from isl976xx_sim.chip.waveforms import Glide

HOT = 150.0  # °C: the upper threshold of all five parts
TIME_CONSTANT = 1.0  # seconds; an estimate, since no datasheet gives one
_COOL = 100.0  # °C: no part has a threshold below this


class Protection:
    """A fresh one is the state after a shutdown."""

    def __init__(self, behaviour: Behaviour) -> None:
        self.failed = 0  # mask of the channels that timed out
        self.overheated = False
        self.overcurrent = False
        self.latched = False  # the FAULT bit
        self.derating = 1.0
        self.halted = False  # the boost may not run
        self.levels = (behaviour.warm_temperature, HOT, behaviour.restart_temperature)
        self._behaviour = behaviour
        self._good = 0  # mask of the channels that have reached their current
        self._trips = 0
        self._warm = False
        self._short_due = math.inf
        self._since: dict[int, float] = {}  # for each suspect channel, when it became one
        self._due: dict[int, float] = {}

    @property
    def faulty(self) -> bool:
        return bool(self.failed) or self.overheated or self.overcurrent

    @property
    def deadline(self) -> float:
        """When the next time-out ends."""
        return min(self._short_due, *self._due.values()) if self._due else self._short_due

    def output_shorted(self, now: float, woke: float, wanted: bool, running: bool) -> None:
        """The chip looks for the short as it wakes, as it is switched on, and while it runs."""
        delay = self._behaviour.output_short_delay
        due = woke + delay if now < woke + delay else now + delay if wanted else math.inf
        self._short_due = min(self._short_due, now if running else due)
        if now >= self._short_due or self.overcurrent:
            self.overcurrent, self._short_due = True, math.inf

    def step(self, now: float, celsius: float, enabled: int, shorted: bool) -> None:
        """Act on the time-outs that have ended, and on the temperature."""
        for channel, due in self._due.items():
            if now >= due:
                self.failed |= 1 << channel
        self.failed &= enabled  # disabling a channel lets it try again
        self._good &= enabled
        self._heat(celsius)
        if not shorted:
            self._short_due = math.inf
            self.overcurrent = self.overcurrent and self._behaviour.output_short_latches
        self.halted = self.overheated or self.overcurrent or shorted
        self.latched = self.latched or self.faulty

    def watch(
        self, now: float, point: OperatingPoint | None, threshold: float, timeout: float
    ) -> None:
        """Start the time-out of each channel that looks bad, and drop it for the others."""
        if point and point.lit & ~self._good and self._behaviour.good_can_starve:
            self._good |= point.reaching(self._behaviour.good_from)
        is_sound = not point or (point.is_regulated and point.highest_pin <= threshold)
        suspects = self._suspects(point, threshold) if point and not is_sound else {}
        if suspects or self._since:
            quick = self._behaviour.warm_timeouts if self._warm else {}
            self._since = {channel: self._since.get(channel, now) for channel in suspects}
            self._due = {n: self._since[n] + quick.get(why, timeout) for n, why in suspects.items()}

    def _heat(self, celsius: float) -> None:
        behaviour = self._behaviour
        self._warm = celsius >= behaviour.warm_temperature
        if celsius >= HOT:
            self.overheated = True
        elif self.overheated and behaviour.derating and celsius <= behaviour.restart_temperature:
            self.overheated = False
            self.derating = behaviour.derating[min(self._trips, len(behaviour.derating) - 1)]
            self._trips += 1

    def _suspects(self, point: OperatingPoint, threshold: float) -> dict[int, str]:
        behaviour = self._behaviour
        if not point.is_regulated:
            # VOUT is not in regulation, so a high voltage on the good channels means nothing.
            strict = point.at_ovp or self._warm
            pairs = enumerate(zip(point.currents, point.targets, strict=True))
            weak = {
                n: "starved" if current else "open"
                for n, (current, target) in pairs
                if current < target * behaviour.starved_below
                and (strict or self._good >> n & 1 or (not current and any(point.currents)))
            }
            if weak or not point.at_ovp:
                return weak
        lit = [pin for pin in point.pins if pin]
        floor = min(lit) if behaviour.short_above_lowest and len(lit) > 1 else 0
        return {n: "short" for n, pin in enumerate(point.pins) if pin - floor > threshold}


class Die:
    """Moves towards ambient plus θJA times the dissipation, in closed form."""

    def __init__(self, ambient: float, theta: float, now: float) -> None:
        self.ambient = ambient
        self.forced: float | None = None  # hides the true temperature, which carries on below
        self._theta = theta
        self._true = Glide(now, ambient, ambient, TIME_CONSTANT)

    def temperature(self, now: float) -> float:
        """°C, as the chip sees it."""
        return self._true.at(now) if self.forced is None else self.forced

    def dissipate(self, now: float, watts: float) -> None:
        """From now on, the chip turns this much into heat."""
        goal = self.ambient + self._theta * watts
        if goal != self._true.goal:
            self._true = Glide(now, self._true.at(now), goal, TIME_CONSTANT)

    def next_crossing(self, now: float, levels: tuple[float, ...]) -> float:
        """A time just after the die next passes one of the levels, or infinity."""
        soonest, goal = math.inf, self._true.goal
        if self.forced is None and (self._true.start >= _COOL or goal >= _COOL):
            present = self._true.at(now)
            for level in levels:
                if present <= level < goal or goal < level <= present:
                    ratio = (present - goal) / (level - goal)
                    soonest = min(soonest, now + TIME_CONSTANT * math.log(ratio) + 1e-6)
        return soonest
