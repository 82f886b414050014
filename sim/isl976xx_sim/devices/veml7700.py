"""Vishay's VEML7700 light sensor, with the registers and the scale of Adafruit's library."""

import math

from isl976xx_sim.devices.device import Device

_CONFIG, _HIGH, _LOW, _POWER_SAVING, _LIGHT, _WHITE, _FLAGS = range(7)
_SHUT_DOWN, _FLAGS_ENABLED = 1 << 0, 1 << 1
_ABOVE, _BELOW = 1 << 14, 1 << 15
_GAINS = (1, 2, 1 / 8, 1 / 4)
_SECONDS = {0xC: 0.025, 0x8: 0.05, 0x0: 0.1, 0x1: 0.2, 0x2: 0.4, 0x3: 0.8}
_LUX_A_COUNT = 0.0042 * 2 * 0.8  # at a gain of 1, integrated for 1 s


class VEML7700(Device):
    """It starts shut down. A reading is the mean light of the last whole integration time.

    It is linear, and its white channel reads as the other does. Power saving and the thresholds'
    persistence have no effect.
    """

    address = 0x10
    inputs = ("lux",)

    def __init__(self, lux: float = 100) -> None:
        self._registers = {_CONFIG: _SHUT_DOWN}
        self._selected = _CONFIG
        self._began = self._summed_to = 0.0  # the present integration
        self._exposure = 0.0  # its lux-seconds so far
        self.lux = lux

    @property
    def lux(self) -> float:
        """The light that falls on it."""
        return self._lux

    @lux.setter
    def lux(self, lux: float) -> None:
        if not 0 <= lux <= 1e6:
            raise ValueError("lux must be 0 to 1,000,000")
        self._catch_up()
        self._lux = lux

    def write(self, data: bytes) -> None:
        """A register's number, and perhaps its value, low byte first."""
        self._catch_up()
        self._selected = register = data[0]
        if len(data) >= 3 and register <= _POWER_SAVING:
            self._registers[register] = int.from_bytes(data[1:3], "little")
            if register == _CONFIG:
                self._begin(self.time)

    def read(self) -> bytes:
        """The selected register. The flags clear when they are read."""
        self._catch_up()
        value = self._registers.get(self._selected, 0)
        if self._selected == _FLAGS:
            self._registers[_FLAGS] = 0
        return value.to_bytes(2, "little")

    def _begin(self, time: float) -> None:
        self._began = self._summed_to = time
        self._exposure = 0.0

    def _catch_up(self) -> None:
        config, now = self._registers[_CONFIG], self.time
        seconds = _SECONDS.get(config >> 6 & 0xF)
        if config & _SHUT_DOWN or seconds is None:
            return
        if finished := math.floor((now - self._began) / seconds):
            self._convert(self._exposure + self._lux * (self._began + seconds - self._summed_to))
            if finished > 1:
                self._convert(self._lux * seconds)
            self._begin(min(now, self._began + finished * seconds))
        self._exposure += self._lux * (now - self._summed_to)
        self._summed_to = now

    def _convert(self, exposure: float) -> None:
        registers, config = self._registers, self._registers[_CONFIG]
        counts = min(0xFFFF, round(exposure * _GAINS[config >> 11 & 3] / _LUX_A_COUNT))
        registers[_LIGHT] = registers[_WHITE] = counts
        if config & _FLAGS_ENABLED:
            above, below = counts > registers.get(_HIGH, 0), counts < registers.get(_LOW, 0)
            registers[_FLAGS] = registers.get(_FLAGS, 0) | _ABOVE * above | _BELOW * below
