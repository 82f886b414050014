"""What an instrument sees of the boost between two events: VOUT on its way, and the switch node."""

import math
from typing import NamedTuple

from isl976xx_boards import boost

_RING_Q = 10.0  # the quality factor of the inductor against the node's capacitance; an estimate


class Glide(NamedTuple):
    """VOUT or the die's temperature: from the time `since`, it goes from `start` towards `goal`."""

    since: float
    start: float
    goal: float
    time_constant: float = 0.0  # seconds; 0 is a jump

    def at(self, time: float) -> float:
        """The value at a time that is not before `since`."""
        if not self.time_constant:
            return self.goal
        left = math.exp((self.since - time) / self.time_constant)
        return self.goal + (self.start - self.goal) * left

    def mean(self, begin: float, end: float) -> float:
        """The average between two such times."""
        if end <= begin:
            return self.at(begin)
        return self.goal + (self.at(begin) - self.at(end)) * self.time_constant / (end - begin)


class SwitchNode(NamedTuple):
    """LX while the LEDs conduct, from one pulse of the switch to the next. Times are in seconds."""

    period: float  # more than one period of the oscillator if the boost skips pulses
    on_time: float  # the switch is on, and LX is low
    idle_time: float  # at the period's end, the inductor is dry
    ring_frequency: float  # hertz in that time, or 0 if LX settles at once
    vin: float
    vout: float

    @property
    def duty(self) -> float:
        """The share of the time in which the switch is on."""
        return self.on_time / self.period

    @property
    def rings(self) -> bool:
        """Whether LX swings about VIN during `idle_time`."""
        return self.idle_time > 0 and self.ring_frequency > 0

    def volts(self, time: float) -> float:
        """LX at a time. The switch turns on at time 0."""
        time %= self.period
        if time < self.on_time:
            return 0.0
        idle, top = time - (self.period - self.idle_time), self.vout + boost.DIODE
        if idle < 0:
            return top
        if not self.rings:
            return self.vin
        angle = 2 * math.pi * self.ring_frequency * idle
        swing = (top - self.vin) * math.cos(angle) * math.exp(-angle / (2 * _RING_Q))
        return max(0.0, self.vin + swing)  # the switch's body diode catches it at ground
