"""LED current and VOUT from an INA228 or an INA238.

The registers are read directly. Adafruit's library imports Blinka, which resets an FT232H if
BLINKA_FT232H is set, and it takes two transfers to start a measurement where a slow host has time
for one.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from isl976xx_hil.bench.instruments.sensor import CLOCK_ERROR, Measurement, Sensor, SensorSetup
from isl976xx_hil.bench.log import logged
from isl976xx_hil.errors import BenchError, NackError, demand
from isl976xx_hil.results.result import BUS_RANGE, SHUNT_RANGE

# TI SLYS022. The INA238 has the same registers, with shorter results.
_CONFIG, _ADC_CONFIG, _VSHUNT, _VBUS, _DIAG_ALRT, _MAKER, _DEVICE = 0, 1, 4, 5, 0x0B, 0x3E, 0x3F
_RESET, _READY, _TEXAS = 0x8000, 0b10, 0x5449
_SHUTDOWN, _BUS_ONCE, _SHUNT_ONCE, _BUS_ALWAYS = 0x0, 0x1, 0x2, 0x9
_TIMES = (50e-6, 84e-6, 150e-6, 280e-6, 540e-6, 1052e-6, 2074e-6, 4120e-6)
_COUNTS = (1, 4, 16, 64, 128, 256, 512, 1024)
_BUS_ERROR = 5e-3 + 5e-3  # an allowance for the offset, and one for noise
_NOISE = 60e-6  # an allowance for the peaks in one conversion of 50 µs
_MOST_OFFSET = 50e-6  # volts that the sensor and the shunt's warm joints are taken to give at most
_NO_VOUT = 1.0  # volts at which no LED conducts


class _Type(NamedTuple):
    name: str
    bits: int
    offset: float  # volts across the shunt
    gain_error: float


_TYPES = {0x228: _Type("INA228", 20, 1e-6, 0.05e-2), 0x238: _Type("INA238", 16, 5e-6, 0.1e-2)}
# Their older relatives: a register, a mask, what it reads, the name, and the most volts.
_UNFIT = (
    (0xFF, 0xFFF0, 0x2260, "INA226", 36),
    (0xFF, 0xFFF0, 0x2270, "INA260", 36),
    (0x00, 0xFFFF, 0x399F, "INA219", 26),  # it has no ID, so this is its power-on setting
)


class _Window(NamedTuple):
    """How long the sensor averages for, and the fields of ADC_CONFIG that say so."""

    seconds: float
    time_code: int
    count_code: int

    @classmethod
    def of_at_least(cls, seconds: float) -> "_Window":
        """The shortest that will do, or else the longest there is."""
        return next((each for each in _WINDOWS if each.seconds >= seconds), _WINDOWS[-1])


# Conversions under 540 µs are left out, so that any gap between two of them counts for little.
_WINDOWS = sorted(
    _Window(_TIMES[code] * count, code, index)
    for code in range(4, 8)
    for index, count in enumerate(_COUNTS)
)
_VOUT_WINDOW = _Window.of_at_least(8e-3)
_ZERO_WINDOW = _Window.of_at_least(30e-3)
_QUICKEST = _Window(_TIMES[2], 2, 0)


def _noise(window: _Window) -> float:
    return _NOISE * math.sqrt(50e-6 / window.seconds)


class INA228(Sensor):
    """One chip's sensor. `ovp` is the most volts that the board can put on it.

    `offset` is the volts that `zero` has found, which are taken off each measurement of current.
    """

    def __init__(
        self,
        transfer: Callable[[int, bytes, int], bytes],
        address: int,
        setup: SensorSetup,
        ovp: float,
    ) -> None:
        self._transfer = transfer
        self._address = address
        self._setup = setup
        self._window = _QUICKEST
        self._type = self._identify(ovp)
        self.name = self._type.name
        self.most_milliamps, self.most_volts = 1000 * setup.most_amperes, BUS_RANGE
        self.offset = 0.0
        self._offset_error = self._type.offset
        self._count = SHUNT_RANGE / 2 ** (self._type.bits - 1)
        self._write(_CONFIG, _RESET)
        self._start(_SHUTDOWN, _QUICKEST)

    def zero(self, dark_below: float) -> None:
        """Measure the offset, if VOUT stays below the volts from which a string can conduct.

        Above them, what looks like an offset could be a channel that leaks. An offset within the
        datasheet's is left, since measuring it adds more error than it takes away.
        """
        if self._once(_BUS_ONCE, _QUICKEST, _VBUS) * BUS_RANGE >= dark_below:
            return
        volts = self._once(_SHUNT_ONCE, _ZERO_WINDOW, _VSHUNT) * SHUNT_RANGE
        if (
            self._type.offset + self._count < abs(volts) <= _MOST_OFFSET
            and self._once(_BUS_ONCE, _QUICKEST, _VBUS) * BUS_RANGE < dark_below
        ):
            self.offset, self._offset_error = volts, self._count + _noise(_ZERO_WINDOW)

    def time_to_resolve(self, milliamps: float) -> float:
        return 50e-6 * (_NOISE / (milliamps / 1000 * self._setup.shunt)) ** 2

    def start_current(self, seconds: float) -> float:
        self._start(_SHUNT_ONCE, _Window.of_at_least(seconds))
        return self._window.seconds

    @logged("sensor 0x{0._address:02X}: mA")
    def current(self) -> Measurement:
        setup, kind = self._setup, self._type
        self._await()
        milliamps = (self._result(_VSHUNT) * SHUNT_RANGE - self.offset) / setup.shunt * 1000
        volts = self._offset_error + self._count + _noise(self._window)
        gain = 1 / (1 - setup.tolerance - kind.gain_error) - 1
        return Measurement(milliamps, volts / setup.shunt * 1000, abs(milliamps) * gain)

    @logged("sensor 0x{0._address:02X}: VOUT")
    def vout(self) -> Measurement:
        """LED current with no VOUT is the fault of the sensor's wiring."""
        volts = self._once(_BUS_ONCE, _VOUT_WINDOW, _VBUS) * BUS_RANGE
        if volts < _NO_VOUT:
            drop = self._once(_SHUNT_ONCE, _VOUT_WINDOW, _VSHUNT) * SHUNT_RANGE
            demand(
                not 2 * _MOST_OFFSET < drop < 0.999 * SHUNT_RANGE,  # at full scale, VOUT is shorted
                f"The sensor at 0x{self._address:02X} sees current, but a VOUT of {volts:.1f} V: "
                "close its VBUS jumper, or wire its VBUS to VOUT.",
            )
        count = BUS_RANGE / 2 ** (self._type.bits - 1)
        return Measurement(volts, _BUS_ERROR + count, volts * self._type.gain_error)

    @contextlib.contextmanager
    def following_vout(self) -> Iterator[None]:
        self._start(_BUS_ALWAYS, _QUICKEST)
        yield
        self._start(_SHUTDOWN, _QUICKEST)

    def latest_vout(self) -> float:
        return self._result(_VBUS) * BUS_RANGE

    def _identify(self, ovp: float) -> _Type:
        """By reads alone, since the address could be anything's."""
        if self._read(_MAKER) == _TEXAS and (found := _TYPES.get(self._read(_DEVICE) >> 4)):
            return found
        for register, mask, value, name, most in _UNFIT:
            if self._read(register) & mask == value:
                fate = "so it will not survive" if ovp > most else "but the harness cannot read it"
                raise BenchError(
                    f"The sensor at 0x{self._address:02X} is an {name}. It takes {most} V at most, "
                    f"and this board's VOUT can reach {ovp:.0f} V, {fate}: "
                    "fit an INA228 or an INA238."
                )
        raise self._failure("it has another ID")

    def _start(self, mode: int, window: _Window) -> None:
        self._window = window
        times = window.time_code << 9 | window.time_code << 6  # of the bus, and of the shunt
        self._write(_ADC_CONFIG, mode << 12 | times | window.count_code)

    def _once(self, mode: int, window: _Window, register: int) -> float:
        self._start(mode, window)
        time.sleep(window.seconds * (1 + CLOCK_ERROR))
        self._await()
        return self._result(register)

    def _await(self) -> None:
        for _ in range(50):
            if self._read(_DIAG_ALRT) & _READY:
                return
            time.sleep(2e-3)
        raise self._failure("it finishes no conversion")

    def _result(self, register: int) -> float:
        """A conversion, as a share of full scale. Its bits are at the top of the register."""
        data = self._exchange(bytes([register]), math.ceil(self._type.bits / 8))
        return int.from_bytes(data, signed=True) / (1 << 8 * len(data) - 1)

    def _read(self, register: int) -> int:
        return int.from_bytes(self._exchange(bytes([register]), 2))

    def _write(self, register: int, value: int) -> None:
        self._exchange(bytes([register]) + value.to_bytes(2), 0)

    def _exchange(self, out: bytes, count: int) -> bytes:
        try:
            return self._transfer(self._address, out, count)
        except NackError:
            raise self._failure("NACK") from None

    def _failure(self, cause: str) -> BenchError:
        return BenchError(
            f"No INA228 or INA238 answers properly at 0x{self._address:02X} ({cause}): "
            "check its supply, its wires and its address straps."
        )
