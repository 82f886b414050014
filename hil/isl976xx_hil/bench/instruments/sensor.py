"""What the harness needs of the instrument that measures a chip's LED current and VOUT."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from isl976xx_hil.results.result import SHUNT_RANGE

CLOCK_ERROR = 0.01  # the share by which its averaging may take longer than it should


@dataclass(frozen=True)
class SensorSetup:
    """One INA228 or INA238 for each chip, in the order of the chain."""

    shunt: float
    tolerance: float = 0.01
    addresses: tuple[int, ...] = (0x40,)
    url: str = ""  # a second adapter, where the first is busy with SPI

    @property
    def most_amperes(self) -> float:
        """The sensor's full scale with this shunt."""
        return SHUNT_RANGE / self.shunt


class Measurement(NamedTuple):
    """A value, and how far off it can be. `gain_error` is the same for every measurement."""

    value: float
    error: float
    gain_error: float


class Sensor(Protocol):
    """One chip's. `most_milliamps` and `most_volts` are its full scales."""

    most_milliamps: float
    most_volts: float

    def time_to_resolve(self, milliamps: float) -> float:
        """Seconds of averaging that bring the noise below this."""

    def start_current(self, seconds: float) -> float:
        """Begin to average for at least so long, with one transfer. Returns how long it will."""

    def current(self) -> Measurement:
        """That measurement in mA, once it is over."""

    def vout(self) -> Measurement:
        """VOUT in volts."""

    def following_vout(self) -> AbstractContextManager[None]:
        """Within this block, `latest_vout` is at most 0.3 ms old."""

    def latest_vout(self) -> float:
        """VOUT, as quickly as the bus allows."""


def clips(sensor: Sensor, measurement: Measurement) -> bool:
    """Whether a current is at full scale, so that the true one may be any higher."""
    return abs(measurement.value) > 0.999 * sensor.most_milliamps
