"""From edges on an FT232H's serial pins to what the chips see: I²C, SPI or PWM."""

import functools
import math
import random
from collections.abc import Sequence

from isl976xx_sim.chip.chain import Chain
from isl976xx_sim.chip.pins import Pin
from isl976xx_sim.ports.i2c import I2CBus
from isl976xx_sim.time.clock import Clock
from isl976xx_sim.virtual.header import CLOCK, DATA_IN, DATA_OUT, SELECT, Wires

_HELD = 1e-3  # the chip hears of lines that rest low for this long
_HOLD = 40e-9  # FN7953, tHOLD


class I2CWires(Wires):
    """SCL on AD0, and SDA on AD1. `pins` are a chip's SDA and SCL, if it watches their levels."""

    clocked = joined = True

    def __init__(self, clock: Clock, bus: I2CBus, pins: Sequence[Pin] = ()) -> None:
        self.signals = {"SCL": CLOCK, "SDA": DATA_OUT}
        self.pulled_up = True  # without, only the FT232H's own 75 kΩ lifts the lines: too slowly
        self._clock = clock
        self._bus = bus
        self._pins = pins
        self._held_low = False
        self._scl = self._sda = True
        self._holding = False  # a target pulls SDA low
        self._state = "idle"
        self._byte = self._count = 0
        self._rose = self._changed = -math.inf
        self._period = math.inf

    def edge(self, time: float, levels: int) -> None:
        scl, sda = bool(levels & CLOCK), bool(levels & DATA_OUT)
        self._changed = time
        if self._held_low:
            self._clock.advance_to(time)
            self._hold(False)
        if scl != self._scl:
            if scl:
                self._rising(time, sda and not self._holding)
            elif self._state != "idle":
                self._falling(time)
        elif scl and sda != self._sda and not self._holding:
            self._state = "address" if self.pulled_up and not sda else "idle"
            self._byte = self._count = 0
            self._period = math.inf
        self._scl, self._sda = scl, sda

    def clock_byte(self, start: float, period: float, byte: int) -> int | None:
        sending = self._state == "sending"
        if self._state == "idle" or self._count or self._held_low or not self.pulled_up:
            return None
        seen = byte & self._byte if sending else byte
        self._byte = self._byte if sending else byte
        self._count, self._period, self._sda = 8, min(self._period, period), bool(byte & 1)
        self._rose, self._changed = start + period * 22 / 3, start + period * 23 / 3
        self._falling(self._changed)
        return seen

    def sense(self, time: float, levels: int) -> int:
        if not self.pulled_up and time - self._changed < 2.5e-6:
            return levels & ~(CLOCK | DATA_OUT)
        return levels & ~DATA_OUT if self._holding else levels

    def fights(self) -> bool:
        return self._holding

    def rest(self) -> None:
        since = self._changed
        if self._pins and not self._scl and (self._holding or not self._sda):
            self._clock.at(since + _HELD, lambda: self._hold(since == self._changed))

    def _hold(self, low: bool) -> None:
        self._held_low = low
        for pin in self._pins:
            pin.value = not low

    def _rising(self, time: float, sda: bool) -> None:
        if self._count:
            self._period = min(self._period, time - self._rose)
        self._rose = time
        self._count += 1
        if self._state != "sending":
            self._byte = self._byte << 1 | sda
        elif self._count == 9 and sda:
            self._state = "idle"  # the controller's NACK ends a read

    def _falling(self, time: float) -> None:
        if self._count == 8 and self._state != "sending":
            self._clock.advance_to(time)
            if self._state == "address":
                self._holding = self._bus.start(self._byte >> 1, 1 / self._period)
                self._state = "turning" if self._byte & 1 else "writing"
            else:
                self._holding = self._bus.write(self._byte)
            self._state = self._state if self._holding else "idle"
            return
        if self._count == 9:
            self._byte = self._count = 0
            if self._state != "writing":
                self._state, self._byte = "sending", self._bus.read()
        sending = self._state == "sending" and self._count < 8
        self._holding = sending and not self._byte >> 7 - self._count & 1


class SPIWires(Wires):
    """CLK on AD0, SDI on AD1, /CS on AD3 and, with `loopback`, the last SDO on AD2."""

    clocked, joined = True, False

    def __init__(self, chain: Chain, loopback: bool, seed: int = 0) -> None:
        self.signals = {"SCK": CLOCK, "MOSI": DATA_OUT, "MISO": DATA_IN, "CS": SELECT}
        self.series_resistor = True  # between SDO and AD2
        self._chain = chain
        self._loopback = loopback
        self._random = random.Random(seed)
        self._levels = 0xFFFF
        self._sampled = -math.inf
        self._sdo = 0

    def edge(self, time: float, levels: int) -> None:
        chain = self._chain
        changed, self._levels = levels ^ self._levels, levels
        if changed & SELECT:
            chain.clock.advance_to(time)
            chain.cs.value = bool(levels & SELECT)
            self._sampled, self._sdo = -math.inf, chain.sdo
        elif levels & SELECT:
            return
        elif changed & CLOCK and bool(levels & CLOCK) == chain.board.layout.samples_rising:
            chain.shift(levels >> 1 & 1, 1, 1 / (time - self._sampled))
            self._sampled = time
        elif changed & CLOCK:
            self._sdo = chain.sdo
        elif changed & DATA_OUT and time - self._sampled < _HOLD:
            chain.register ^= self._random.getrandbits(1)  # the chip may have taken either level

    def sense(self, time: float, levels: int) -> int:
        return levels & ~DATA_IN if self._loopback and not self._sdo else levels

    def fights(self) -> bool:
        drives_low = self._chain.chips[0].supervisor.awake and not self._chain.sdo
        return self._loopback and drives_low and not self.series_resistor


class PWMWire(Wires):
    """A PWM pin on AD1. Edges become a duty and a frequency after two equal periods.

    The engine runs ahead of the host, so what it does is queued on the clock.
    """

    clocked = joined = False

    def __init__(self, clock: Clock, pin: Pin) -> None:
        self.signals = {"PWM": DATA_OUT}
        self._clock = clock
        self._pin = pin
        self._high = False
        self._rose = self._fell = -math.inf
        self._period = math.inf
        self._wave: tuple[float, float] | None = None  # duty and hertz
        pin.drive(0)

    def edge(self, time: float, levels: int) -> None:
        high = bool(levels & DATA_OUT)
        if high == self._high:
            return
        period = time - self._rose
        if high and period < 15e-3 and math.isclose(period, self._period, rel_tol=1e-4):
            wave = (round((self._fell - self._rose) / period, 6), round(1 / period, 2))
            if wave != self._wave:
                self._wave = wave
                self._clock.at(time, functools.partial(self._pin.drive, *wave))
        elif not self._wave:
            self._clock.at(time, functools.partial(self._pin.drive, float(high)))
        self._high = high
        self._period = period if high else self._period
        self._rose, self._fell = (time, self._fell) if high else (self._rose, time)

    def rest(self) -> None:
        last = max(self._rose, self._fell)

        def stopped() -> None:
            if last == max(self._rose, self._fell):
                self._wave, self._rose = None, -math.inf
                self._pin.drive(float(self._high))

        if self._wave:
            self._clock.at(last + 1.5 / self._wave[1], stopped)
