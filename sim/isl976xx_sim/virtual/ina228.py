"""An INA228 (TI SLYS022) or an INA238, between VOUT and the LED anodes.

The CHARGE and ENERGY accumulators, the limits and the alert pin are not modelled.
"""

import math
import random
from collections import deque
from collections.abc import Iterator

from isl976xx_sim.chip.base import Chip
from isl976xx_sim.chip.channel import Channel, on_time
from isl976xx_sim.chip.waveforms import Glide

_CONFIG, _ADC_CONFIG, _SHUNT_CAL = 0, 1, 2
_VSHUNT, _VBUS, _DIETEMP, _CURRENT, _POWER = 4, 5, 6, 7, 8
_DIAG_ALRT = 0x0B
_DEFAULTS = {_ADC_CONFIG: 0xFB68, _SHUNT_CAL: 0x1000, _DIAG_ALRT: 1, 0x3E: 0x5449}
_WRITABLE = (0, 1, 2, 3, *range(0x0B, 0x12))
_TIMES = (50e-6, 84e-6, 150e-6, 280e-6, 540e-6, 1052e-6, 2074e-6, 4120e-6)
_COUNTS = (1, 4, 16, 64, 128, 256, 512, 1024)
_READY = 0b10
_NOISE = 10e-6  # volts rms across the shunt in one 50 µs conversion; an estimate
_KNEE = 0.7  # share of an LED's forward voltage from which it passes a leak; an estimate


class INA228:
    """It averages the true waveform over each conversion, and adds seeded errors and noise.

    `shunt` is all the ohms between IN+ and IN-, with any lead or second resistor. `offset` is the
    volts that it reads with no current, its own and those of warm joints. `vbus_wired` is false on
    Adafruit's breakout as it is shipped.
    """

    _ID = 0x2281
    _OFFSET, _GAIN_ERROR = 1e-6, 5e-4

    def __init__(self, chip: Chip, address: int, shunt: float, rng: random.Random) -> None:
        gain = self._GAIN_ERROR
        self.address = address
        self.diverted = [0.0] * 6  # mA that a probe feeds into each sink, past the shunt
        self.leakage = 0.0  # mA through a sink that is off, while VOUT can make its LEDs conduct
        self.vbus_wired = True
        self._chip = chip
        self.shunt = shunt * (1 + rng.uniform(-gain, gain))  # with the gain error
        self.offset = rng.uniform(-self._OFFSET, self._OFFSET)
        self._bus_gain, self._bus_offset = 1 + rng.uniform(-gain, gain), rng.uniform(-2e-3, 2e-3)
        self._clock_scale = 1 + rng.uniform(-5e-3, 5e-3)
        self._random = rng
        self._history: deque[tuple[float, tuple[Channel, ...], Glide]] = deque()
        self._registers = dict(_DEFAULTS)
        self._received = bytearray()
        self._pointer = 0
        self._answer: Iterator[int] = iter(())
        self._restart()
        chip.watchers.append(self._note)
        self._note()

    def start(self, address: int, hertz: float) -> bool:
        """Whether it acknowledges the address."""
        self._received.clear()
        self._answer = self._bytes()
        return address == self.address

    def write(self, byte: int) -> bool:
        """Take the pointer, then the two bytes of a value."""
        self._received.append(byte)
        self._pointer = self._received[0]
        if len(self._received) == 3 and self._pointer in _WRITABLE:
            self._convert()
            value = self._registers[self._pointer] = int.from_bytes(self._received[1:])
            if self._pointer == _CONFIG and value & 0x8000:
                self._registers = dict(_DEFAULTS)
            if self._pointer in (_CONFIG, _ADC_CONFIG):
                self._restart()
        return True

    def read(self) -> int:
        """The next byte of the register at the pointer."""
        return next(self._answer, 0xFF)

    def _bytes(self) -> Iterator[int]:
        self._convert()
        value = self._ID if self._pointer == 0x3F else self._registers.get(self._pointer, 0)
        if self._pointer == _DIAG_ALRT:
            self._registers[_DIAG_ALRT] &= ~_READY
        yield from self._encode(value)

    def _encode(self, value: int) -> bytes:
        widths = {_VSHUNT: 3, _VBUS: 3, _CURRENT: 3, _POWER: 3, 0x09: 5, 0x0A: 5}
        return value.to_bytes(widths.get(self._pointer, 2))

    def _restart(self) -> None:
        config = self._registers[_ADC_CONFIG]
        self._registers[_DIAG_ALRT] &= ~_READY
        self._continuous = bool(config & 0x8000)
        self._count = _COUNTS[config & 7]
        self._bus_time, self._shunt_time, self._heat_time = (
            _TIMES[config >> shift & 7] * self._clock_scale if config >> 12 + n & 1 else 0.0
            for n, shift in enumerate((9, 6, 3))
        )
        self._round = self._bus_time + self._shunt_time + self._heat_time
        self._began = self._chip.clock.now if self._round else math.inf

    def _note(self) -> None:
        history, now = self._history, self._chip.clock.now
        self._convert()
        while len(history) > 1 and history[1][0] <= self._began:
            history.popleft()
        history.append((now, self._chip.channels, self._chip.glide))

    def _convert(self) -> None:
        """Bring the result registers up to the last conversion that has finished."""
        length = self._round * self._count
        if self._chip.clock.now < self._began + length:
            return
        start = self._began
        if self._continuous:
            start += ((self._chip.clock.now - start) // length - 1) * length
        self._began = start + length if self._continuous else math.inf
        registers = self._registers
        registers[_DIAG_ALRT] |= _READY
        registers[_DIETEMP] = round(25 / 7.8125e-3)
        if self._shunt_time:
            amperes, vout = self._mean(start, self._shunt_time)
            if vout > _KNEE * self._chip.board.series * self._chip.board.vf:
                amperes += self.leakage / 1000
            volts = amperes * self.shunt + self.offset + self._noise(self._shunt_time)
            fine = registers.get(_CONFIG, 0) & 0x10
            code = _clip(volts / (78.125e-9 if fine else 312.5e-9))
            registers[_VSHUNT] = code << 4 & 0xFFFFFF
            current = _clip(code * 4096 / (registers[_SHUNT_CAL] or math.inf))
            registers[_CURRENT] = current << 4 & 0xFFFFFF
            registers[_POWER] = abs(current) * (registers.get(_VBUS, 0) >> 4) >> 14
        if self._bus_time:
            volts = self._mean(start + self._shunt_time, self._bus_time)[1] * self._bus_gain
            volts = volts * self.vbus_wired + self._bus_offset
            volts += 625 * self._noise(self._bus_time)
            registers[_VBUS] = max(0, _clip(volts / 195.3125e-6)) << 4

    def _noise(self, time: float) -> float:
        return self._random.gauss(0, _NOISE * math.sqrt(50e-6 / (time * self._count)))

    def _mean(self, start: float, time: float) -> tuple[float, float]:
        """Amperes and volts over one input's slot of each round."""
        slots = [(start, start + time * self._count)]
        if time < self._round:
            starts = (start + n * self._round for n in range(self._count))
            slots = [(begin, begin + time) for begin in starts]
        ends = [*(entry[0] for entry in self._history), math.inf][1:]
        charge = flux = 0.0
        for (since, channels, glide), until in zip(self._history, ends, strict=True):
            for begin, end in slots:
                begin, end = max(begin, since), min(end, until)
                if begin < end:
                    for channel, diverted in zip(channels, self.diverted, strict=False):
                        peak = max(0.0, channel.peak_current - diverted)
                        charge += peak * on_time(channel, begin, end)
                    flux += glide.mean(begin, end) * (end - begin)
        return charge / 1000 / (time * self._count), flux / (time * self._count)


class INA238(INA228):
    """The same, with the top 16 bits of each result. Its CURRENT and POWER are not to scale."""

    _ID = 0x2381
    _OFFSET, _GAIN_ERROR = 5e-6, 1e-3

    def _encode(self, value: int) -> bytes:
        whole = super()._encode(value)
        return whole if self._pointer == _POWER else whole[:2]


def _clip(code: float) -> int:
    return max(-(2**19), min(2**19 - 1, round(code)))
