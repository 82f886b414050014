"""Whether a chip is awake: undervoltage lockout, overvoltage on VIN, and the EN pin."""

import math
from typing import Literal

from isl976xx_boards import Part
from isl976xx_sim.chip.behaviour import Behaviour


class Supervisor:
    """`woke` is when the chip last woke, or infinity while it sleeps."""

    def __init__(self, part: Part, behaviour: Behaviour, has_bus: bool) -> None:
        self.part = part
        self.powered = False
        self.woke = math.inf
        self.deadline = math.inf
        self._first_pulse = behaviour.first_pulse
        self._ignored_gap = behaviour.ignored_gap
        self._unprompted = behaviour.restarts_unprompted and not has_bus
        self._prompted = True  # the present waking began with a first pulse, which must last
        self._locked = False  # by overvoltage, until power or EN is cycled

    @property
    def awake(self) -> bool:
        return self.woke < math.inf

    def update(
        self, now: float, vin: float, uvlo: float, duty: float, hertz: float
    ) -> Literal["power", "enable"] | None:
        """Take in VIN and the signal on EN. If that shuts the chip down, say which did."""
        part = self.part
        had_power = self.powered
        self.powered = vin >= uvlo + (0 if had_power else part.uvlo_hysteresis.typical)
        delay = part.shutdown_delay.typical
        high = duty > 0 and (1 - duty) / hertz <= delay
        self._locked = self._locked and self.powered and high
        if part.vin_overvoltage and vin > part.vin_overvoltage.typical:
            self._locked = True
        if not self.powered or self._locked:
            was_up = self.awake or had_power
            self.woke = self.deadline = math.inf
            return "power" if was_up else None

        wakes = high and (
            (1 - duty) / hertz <= self._ignored_gap or duty / hertz >= self._first_pulse
        )
        if not self.awake:
            self._prompted = had_power or not self._unprompted
            self.woke = now if (wakes if self._prompted else high) else math.inf
            return None
        if high:
            self.deadline = math.inf
        elif self.deadline == math.inf:
            self.deadline = now + delay
        cut_short = self._prompted and not wakes and now < self.woke + self._first_pulse - 1e-9
        if now >= self.deadline or cut_short:
            self.woke = self.deadline = math.inf
            return "enable"
        return None
