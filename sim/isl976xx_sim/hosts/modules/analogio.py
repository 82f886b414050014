"""Analog inputs and outputs, as CircuitPython has them."""

import operator
from typing import Literal

from isl976xx_sim.hosts.modules.claims import Claim
from isl976xx_sim.hosts.runtime import LOGIC_VOLTS, Line

__all__ = ["AnalogIn", "AnalogOut"]


def need_converter(pin: Line, kind: Literal["ADC", "DAC"]) -> None:
    """Refuse a pin that has none of that kind."""
    profile = pin.host.profile
    pins = profile.analog if kind == "ADC" else profile.dac
    if pin.name not in pins and not profile.any_pin:
        those = ", ".join(pins) or "none"
        raise ValueError(f"{pin.name} has no {kind}; the {profile.name}'s {kind} pins are: {those}")


def convert(volts: float) -> int:
    """A reading of 12 bits, stretched to 0 to 65535."""
    code = min(4095, int(volts / LOGIC_VOLTS * 4096))
    return code << 4 | code >> 8


class AnalogIn(Claim):
    reference_voltage = LOGIC_VOLTS

    def __init__(self, pin: Line) -> None:
        with self._claiming(pin):
            need_converter(pin, "ADC")

    @property
    def value(self) -> int:
        """0 to 65535, for 0 to 3.3 V."""
        return convert(self._line.read())


class AnalogOut(Claim):
    """An ``analogio.AnalogOut``. A chip's pin that is wired to it sees only high or low."""

    def __init__(self, pin: Line) -> None:
        with self._claiming(pin):
            need_converter(pin, "DAC")

    def _set_value(self, value: int) -> None:
        if not 0 <= operator.index(value) <= 0xFFFF:
            raise ValueError("value must be 0-65535")
        self._line.write(value >= 0x8000)

    value = property(fset=_set_value, doc="0 to 65535, for 0 to 3.3 V. It cannot be read.")
