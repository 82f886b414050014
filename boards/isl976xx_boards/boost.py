"""The boost converter with its losses, for the rules, the designer and the simulator.

The datasheets' equations (FN7709, Equations 21 to 23) are for continuous conduction at 85%
efficiency. These follow from the balance of the inductor's volt-seconds and of COUT's charge.
"""

import math
from typing import NamedTuple

DIODE = 0.4  # volts across the Schottky diode; an estimate


class Stage(NamedTuple):
    """A boost's components, in SI units."""

    inductor: float
    frequency: float
    inductor_resistance: float
    switch_resistance: float
    turn_off: float  # seconds in which the switch's current falls; it stands for all switching loss


class Cycle(NamedTuple):
    """One period of the boost: shares of it, and the inductor's amperes."""

    duty: float  # the switch is on; 1 if no duty can carry the load
    idle: float  # neither the switch nor the diode conducts
    peak: float
    valley: float

    @property
    def continuous(self) -> bool:
        """Whether current flows in the inductor all the time."""
        return self.idle == 0

    @property
    def average(self) -> float:
        return (self.peak + self.valley) / 2 * (1 - self.idle)

    @property
    def mean_square(self) -> float:
        """Of the current, over one of its ramps."""
        return (self.peak**2 + self.peak * self.valley + self.valley**2) / 3


class Losses(NamedTuple):
    """Watts of heat between the supply and VOUT."""

    conduction: float  # in the switch
    switching: float
    diode: float
    inductor: float

    @property
    def switch(self) -> float:
        """All the heat in the switch."""
        return self.conduction + self.switching


def cycle(stage: Stage, vin: float, vout: float, load: float) -> Cycle:
    """The period that carries `load` amperes at `vout`."""
    period = _without_edges(stage, vin, vout + DIODE, load)
    for _ in range(3):  # each round leaves a tenth of the error, or less
        if 0 < period.duty < 1:
            period = _without_edges(stage, vin, vout + DIODE, load + _diverted(stage, period))
    return period


def losses(stage: Stage, period: Cycle, vout: float, load: float) -> Losses:
    """The heat of a period that `cycle` gave for this `vout` and `load`."""
    return Losses(
        conduction=period.mean_square * period.duty * stage.switch_resistance,
        switching=_diverted(stage, period) * (vout + DIODE),
        diode=load * DIODE,
        inductor=period.mean_square * (1 - period.idle) * stage.inductor_resistance,
    )


def output_ripple(period: Cycle, load: float, cout: float, esr: float, frequency: float) -> float:
    """The ripple on VOUT, peak to peak."""
    if period.peak == period.valley:  # the switch is always off, or as good as always on
        return period.duty * (load / (cout * frequency) + period.peak * esr)
    # VOUT is lowest just before the diode conducts. It steps up by the peak current times the ESR,
    # and goes on rising while COUT gains voltage faster than the ESR loses it.
    slope = (period.peak - period.valley) * frequency / (1 - period.duty - period.idle)
    at_top = min(period.peak, max(period.valley, load + esr * cout * slope))
    charge = ((period.peak + at_top) / 2 - load) * (period.peak - at_top) / slope
    return charge / cout + at_top * esr


def _diverted(stage: Stage, period: Cycle) -> float:
    """The average amperes that the switch, while it turns off, keeps from the diode."""
    return period.peak / 2 * stage.turn_off * stage.frequency if period.duty else 0.0


def _without_edges(stage: Stage, vin: float, top: float, load: float) -> Cycle:
    """The period of a switch that turns off at once. LX is at `top` while the diode conducts."""
    winding, reactance = stage.inductor_resistance, stage.inductor * stage.frequency
    charging = winding + stage.switch_resistance
    # The volt-seconds balance where top * off² - (vin + load * switch) * off + load * charging = 0.
    middle = (vin + load * stage.switch_resistance) / (2 * top)
    discriminant = middle**2 - load * charging / top
    if discriminant < 0:  # the resistances take more than any longer duty would add
        current = min(load / middle, vin / charging)
        return Cycle(1.0, 0.0, current, current)
    off = min(1.0, middle + math.sqrt(discriminant))
    average = load / off
    ripple = max(0.0, vin - average * charging) * (1 - off) / reactance
    if average >= ripple / 2:
        return Cycle(1 - off, 0.0, average + ripple / 2, average - ripple / 2)
    # The inductor runs dry: a triangle whose falling side carries the load.
    half = load * winding / (2 * reactance)
    peak = half + math.sqrt(max(0.0, half**2 + 2 * load * (top - vin) / reactance))
    on = peak * reactance / (vin - peak / 2 * charging)
    off = peak * reactance / (top - vin + peak / 2 * winding)
    return Cycle(on, max(0.0, 1 - on - off), peak, 0.0)
