"""The boost converter's equations.

Those of continuous conduction are in all five datasheets (FN7709, Equations 21 to 23). None gives
the discontinuous case, which follows here from the same input current.
"""

import math
from typing import NamedTuple

EFFICIENCY = 0.85  # the figure inside the datasheets' equation for peak current
DIODE = 0.4  # volts across the Schottky diode; an estimate


class Cycle(NamedTuple):
    """One period of the boost: shares of it, and the inductor's amperes."""

    duty: float  # the switch is on
    idle: float  # neither the switch nor the diode conducts
    peak: float
    valley: float

    @property
    def continuous(self) -> bool:
        """Whether current flows in the inductor all the time."""
        return self.idle == 0


def duty(vin: float, vout: float) -> float:
    """The switch's duty in continuous conduction, which is the most that a load can need."""
    return (vout - vin) / vout


def input_current(vin: float, vout: float, load: float) -> float:
    """The inductor's average current."""
    return vout * load / (EFFICIENCY * vin)


def cycle(vin: float, vout: float, load: float, inductor: float, frequency: float) -> Cycle:
    """The period that carries `load` amperes at `vout`."""
    on, average = max(0.0, duty(vin, vout)), input_current(vin, vout, load)
    ripple = vin * on / (inductor * frequency)
    if average >= ripple / 2:
        return Cycle(on, 0.0, average + ripple / 2, average - ripple / 2)
    # The inductor runs dry: a triangle with the same slopes, and the same average.
    busy = math.sqrt(2 * average / ripple)
    return Cycle(on * busy, 1 - busy, ripple * busy, 0.0)


def output_ripple(period: Cycle, load: float, cout: float, esr: float, frequency: float) -> float:
    """The ripple on VOUT, peak to peak."""
    # COUT gives charge for as long as the diode carries less than the load: while the switch is
    # on, or, where the diode's current falls to 0, for the rest of that triangle too.
    share = max(period.duty, (1 - load / period.peak) ** 2)
    return load * share / (cout * frequency) + load * esr


def switch_loss(period: Cycle, resistance: float) -> float:
    """An estimate of the heat in the switch: conduction, and as much again for the edges."""
    mean_square = (period.peak**2 + period.peak * period.valley + period.valley**2) / 3
    return 2 * mean_square * period.duty * resistance
