"""A simulated board on a table, and the means to wire virtual equipment to it."""

import contextlib
import random
from collections.abc import Callable, Mapping
from typing import Self

from isl976xx_boards import Board, Layout
from isl976xx_sim.chip.variation import Variation
from isl976xx_sim.simulator import Simulator, circuit_of
from isl976xx_sim.virtual.analyser import Analyser
from isl976xx_sim.virtual.ft232h import FT232H, UsbHost
from isl976xx_sim.virtual.header import DATA_OUT, Header, Wires
from isl976xx_sim.virtual.ina228 import INA228
from isl976xx_sim.virtual.supply import Supply
from isl976xx_sim.virtual.supply_models import plug_in_supply
from isl976xx_sim.virtual.trace import Trace
from isl976xx_sim.virtual.usb import plugged_in
from isl976xx_sim.virtual.wires import I2CWires, PWMWire, SPIWires


class Rig:
    """Add equipment, then enter it: time turns virtual, and pyftdi sees its adapters.

    The chips have tolerances drawn from `seed`: within the limits or, with `corner`, on them.
    """

    def __init__(
        self,
        board: Board,
        seed: int = 0,
        *,
        corner: bool = False,
        readings: Mapping[str, str] | None = None,
        layout: Layout | None = None,
        host: UsbHost | None = None,
    ) -> None:
        board = board.with_readings(readings or {})
        self.random = random.Random(seed)
        chips = [Variation.draw(board, self.random, corner=corner) for _ in range(board.chips)]
        self.sim = Simulator(board, layout=layout, variation=chips)
        self.circuit = circuit_of(self.sim)
        self.bus = self.circuit.bus
        self.adapters: list[FT232H] = []
        self.supply: Supply | None = None
        self._seed = seed
        self._host = host or UsbHost()
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self.backend = self._stack.enter_context(plugged_in(*self.adapters))
        self._stack.enter_context(self.sim)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def i2c_adapter(self) -> FT232H:
        """An FT232H on the I²C bus."""
        watched = [self.sim.pins[name] for name in ("sda", "scl") if name in self.sim.pins]
        return self._adapter(I2CWires(self.circuit.clock, self.bus, watched))

    def spi_adapter(self, loopback: bool = True) -> FT232H:
        """An FT232H on the daisy chain."""
        assert self.circuit.chain
        return self._adapter(SPIWires(self.circuit.chain, loopback, self._seed))

    def pwm_adapter(self) -> FT232H:
        """An FT232H whose AD1, with a pull-down, is on the PWM pin."""
        adapter = self._adapter(PWMWire(self.circuit.clock, self.sim.pins["pwm"]))
        adapter.header.pull_down(DATA_OUT)
        return adapter

    def switch(self, pin: str) -> Callable[[bool], None]:
        """What drives one of the chip's pins, for `Header.connect`."""
        return lambda level: self.sim.pins[pin].drive(float(level))

    def relay(self, fault: Callable[[], None], delay: float) -> Callable[[bool], None]:
        """A relay that makes a fault in the load within `delay`, for `Header.connect`."""
        clock = self.circuit.clock

        def coil(level: bool) -> None:
            moves = clock.now + delay * self.random.uniform(0.4, 1)
            clock.at(moves, fault if level else self.sim.repair)

        return coil

    def add_sensor(self, chip: int, address: int, shunt: float, tolerance: float) -> None:
        """An INA228 on the I²C bus, in one chip's VOUT."""
        ohms = shunt * (1 + self.random.uniform(-tolerance, tolerance))
        rng = random.Random(self.random.random())
        self.bus.targets.append(INA228(self.circuit.chips[chip], address, ohms, rng))

    def add_supply(
        self, model: str = "plain", channel: int = 1, port: str = "socket", baud: int = 9600
    ) -> Supply:
        """A supply whose output `channel` is on VIN, at 0 V. docs/supplies.md lists the models."""
        supply = plug_in_supply(self.sim, self.random, model, channel, port, baud)
        self.supply = self._stack.enter_context(supply)
        return self.supply

    def add_analyser(self) -> Analyser:
        """A logic analyser on the channels and on LX."""
        return self._stack.enter_context(Analyser(self.sim))

    def trace(self) -> Trace:
        """Start to record the adapters' pins."""
        return Trace([adapter.header for adapter in self.adapters], self.sim.time)

    def _adapter(self, wires: Wires) -> FT232H:
        clock = self.circuit.clock
        serial = f"VIRTUAL{len(self.adapters)}"
        self.adapters.append(FT232H(clock, Header(clock, wires), serial, self._seed))
        self.adapters[-1].host = self._host
        return self.adapters[-1]
