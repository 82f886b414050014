"""Analog inputs and outputs, as CircuitPython has them."""

import operator

from isl976xx_sim.hosts.modules.claims import Claim
from isl976xx_sim.hosts.runtime import LOGIC_VOLTS, Line

__all__ = ["AnalogIn", "AnalogOut"]


def need_adc(line: Line) -> None:
    """Refuse a pin that has no ADC."""
    profile = line.host.profile
    if line.name not in profile.analog and not profile.any_pin:
        those = ", ".join(profile.analog) or "none"
        raise ValueError(f"{line.name} has no ADC; the {profile.name}'s ADC pins are: {those}")


def convert(volts: float) -> int:
    """A reading of 12 bits, stretched to 0 to 65535."""
    code = min(4095, int(volts / LOGIC_VOLTS * 4096))
    return code << 4 | code >> 8


class AnalogIn(Claim):
    """An ``analogio.AnalogIn``."""

    reference_voltage = LOGIC_VOLTS

    def __init__(self, pin: Line) -> None:
        with self._claiming(pin):
            need_adc(pin)

    @property
    def value(self) -> int:
        """0 to 65535, for 0 to 3.3 V."""
        return convert(self._line.read())


class AnalogOut(Claim):
    """An ``analogio.AnalogOut``. A chip's pin that is wired to it sees only high or low."""

    def __init__(self, pin: Line) -> None:
        with self._claiming(pin):
            profile = pin.host.profile
            if pin.name not in profile.dac and not profile.any_pin:
                those = ", ".join(profile.dac) or "none"
                raise ValueError(
                    f"{pin.name} has no DAC; the {profile.name}'s DAC pins are: {those}"
                )

    def _set_value(self, value: int) -> None:
        if not 0 <= operator.index(value) <= 0xFFFF:
            raise ValueError("value must be 0-65535")
        self._line.write(value >= 0x8000)

    value = property(fset=_set_value, doc="0 to 65535, for 0 to 3.3 V. It cannot be read.")
