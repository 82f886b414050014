"""PWM, as CircuitPython and Blinka have it."""

import operator
import sys
from typing import Any

from isl976xx_sim.hosts.dividers import FULL
from isl976xx_sim.hosts.modules.claims import Claim
from isl976xx_sim.hosts.runtime import Line

__all__ = ["PWMOut"]

_FASTEST = 6_000_000  # Hz; the boards' own limits are this or higher


class PWMOut(Claim):
    def __init__(
        self,
        pin: Line,
        *,
        duty_cycle: int = 0,
        frequency: int = 500,
        variable_frequency: bool = False,
    ) -> None:
        with self._claiming(pin):
            self._variable = variable_frequency or not self._strict
            self._asked = self._hertz(frequency)
            self._share_slice(pin)
            pin.set_pwm(hertz=self._asked, duty=self._duty(duty_cycle))

    @property
    def duty_cycle(self) -> int:
        """0 to 65535."""
        return self._line.pwm.duty

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        self._line.set_pwm(duty=self._duty(value))

    @property
    def frequency(self) -> int:
        period = self._line.pwm.period
        return period.reported if period else 0

    @frequency.setter
    def frequency(self, value: int) -> None:
        if not self._variable:
            raise AttributeError("Invalid variable_frequency")
        self._line.set_pwm(hertz=self._hertz(value))

    def _share_slice(self, pin: Line) -> None:
        for mate, same_output in pin.slice_mates.items():
            if isinstance(other := mate.owner, PWMOut):
                cause = f"{pin.name} shares a PWM slice with {mate.name}"
                if same_output or (other._variable and not self._variable):
                    raise RuntimeError(f"Internal resource(s) in use: {cause}")
                if self._variable:
                    raise ValueError(f"Invalid variable_frequency: {cause}")
                if other._asked != self._asked:
                    raise ValueError(f"Invalid frequency: {cause}, at {other._asked} Hz")

    def _whole(self, value: Any) -> int:
        """Blinka's own displayio stands in for the board's, and gives a float."""
        of_blinka = not self._strict or sys._getframe(3).f_globals.get("__name__") == "busdisplay"
        return int(value) if of_blinka else operator.index(value)

    def _duty(self, value: int) -> int:
        if not 0 <= value <= FULL:
            raise ValueError("duty_cycle must be 0-65535")
        return self._whole(value)

    def _hertz(self, value: int) -> int:
        if not 1 <= value <= _FASTEST:
            raise ValueError("Invalid frequency")
        return self._whole(value)
