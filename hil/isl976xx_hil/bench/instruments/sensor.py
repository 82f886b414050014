"""LED current and VOUT from an INA228, through Adafruit's library."""

import contextlib
import itertools
import math
import time
from collections.abc import Iterator
from typing import NamedTuple

from adafruit_ina228 import INA228, Mode

from isl976xx_hil.bench.file import SensorSetup
from isl976xx_hil.bench.links import I2CLink
from isl976xx_hil.errors import BenchError

# TI SLYS022
_TIMES = (50e-6, 84e-6, 150e-6, 280e-6, 540e-6, 1052e-6, 2074e-6, 4120e-6)
_COUNTS = (1, 4, 16, 64, 128, 256, 512, 1024)
_GAIN_ERROR = 0.05e-2
_SHUNT_ERROR = 1e-6 + 312.5e-9  # the offset, and one count
_BUS_ERROR = 5e-3 + 5e-3  # an allowance for the offset, and one for noise
_NOISE = 60e-6  # an allowance for the peaks in one conversion of 50 µs

_PERIODS = 100  # of the dimming, in each reading
_SHORTEST = 50e-3


class Reading(NamedTuple):
    """A value, and how far off it can be. `gain_error` is the same for every reading."""

    value: float
    error: float
    gain_error: float


class Sensor:
    """One INA228.

    The chip's dimming frequency is known only to 10%, so a reading cannot be made to span whole
    periods. It spans at least 100, and the part of one period that is left over counts as error.
    """

    def __init__(self, link: I2CLink, address: int, setup: SensorSetup, slowest: float) -> None:
        self._address = address
        self._setup = setup
        self._period = 1 / slowest
        choices = sorted(
            (seconds * count, -code, index)
            for (code, seconds), (index, count) in itertools.product(
                enumerate(_TIMES), enumerate(_COUNTS)
            )
            if count >= 64 and seconds >= 540e-6
        )
        wanted = max(_SHORTEST, _PERIODS * self._period)
        self.window, code, self._averaging = next(
            (c for c in choices if c[0] >= wanted), choices[-1]
        )
        with self._errors():
            self._chip = INA228(link, address)
            self._chip.mode = Mode.SHUTDOWN
            self._chip.shunt_voltage_conv_time = -code
            self._chip.averaging_count = self._averaging

    def start_current(self) -> None:
        """Begin a reading. It takes `window`, to within the sensor's 1% clock."""
        with self._errors():
            self._chip.mode = Mode.TRIG_SHUNT

    def current(self, steady: bool) -> Reading:
        """The reading in mA. A `steady` current has no PWM on it."""
        setup = self._setup
        with self._errors():
            self._await()
            milliamps = self._chip.shunt_voltage / setup.shunt * 1000
        volts = _SHUNT_ERROR + _NOISE * math.sqrt(50e-6 / self.window)
        leftover = 0 if steady else abs(milliamps) * self._period / self.window
        gain = 1 / (1 - setup.tolerance - _GAIN_ERROR) - 1
        return Reading(milliamps, volts / setup.shunt * 1000 + leftover, abs(milliamps) * gain)

    def vout(self) -> Reading:
        """VOUT in volts."""
        with self._errors():
            self._chip.mode = Mode.TRIG_BUS
            time.sleep(_COUNTS[self._averaging] * 150e-6 * 1.01)  # the library's conversion time
            self._await()
            volts = self._chip.bus_voltage
        return Reading(volts, _BUS_ERROR, volts * _GAIN_ERROR)

    @contextlib.contextmanager
    def following_vout(self) -> Iterator[None]:
        """Within this block, `latest_vout` is at most 0.3 ms old."""
        with self._errors():
            self._chip.averaging_count = 0
            self._chip.mode = Mode.CONT_BUS
        yield
        with self._errors():
            self._chip.mode = Mode.SHUTDOWN
            self._chip.averaging_count = self._averaging

    def latest_vout(self) -> float:
        """VOUT, as quickly as the bus allows."""
        with self._errors():
            return float(self._chip.bus_voltage)

    def _await(self) -> None:
        for _ in range(50):
            if self._chip.conversion_ready:
                return
            time.sleep(2e-3)
        raise RuntimeError("it finishes no conversion")

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, RuntimeError) as error:
            raise BenchError(
                f"No INA228 answers properly at 0x{self._address:02X} ({error}): "
                "check its supply, its wires and its address straps."
            ) from None
