"""A simulated board on a table, and the means to wire virtual equipment to it."""

import contextlib
import functools
import random
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Self

from isl976xx_boards import Board, Layout
from isl976xx_sim.chip.variation import Variation
from isl976xx_sim.circuit import circuit_of
from isl976xx_sim.simulator import Simulator
from isl976xx_sim.time.clock import Clock
from isl976xx_sim.time.scheduler import current
from isl976xx_sim.time.virtual_time import poll
from isl976xx_sim.virtual.analyser import VirtualAnalyser
from isl976xx_sim.virtual.assembly import Assembly
from isl976xx_sim.virtual.ft232h import UsbHost, VirtualFT232H
from isl976xx_sim.virtual.header import DATA_OUT, Header, PinLog, Wires
from isl976xx_sim.virtual.hooks import swapped
from isl976xx_sim.virtual.ina228 import INA228, INA238
from isl976xx_sim.virtual.supplies.models import plug_in_supply
from isl976xx_sim.virtual.supplies.supply import VirtualSupply
from isl976xx_sim.virtual.usb import plugged_in
from isl976xx_sim.virtual.wires import I2CWires, PWMWire, SPIWires


class Rig:
    """Add equipment, then enter it: time turns virtual, and pyftdi sees its adapters.

    The chips have tolerances drawn from `seed`: within the limits or, with `corner`, on them.
    With `silicon`, they also differ in the ways that the datasheets leave open.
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
        silicon: bool = False,
        assembly: Assembly | None = None,
    ) -> None:
        self._assembly = assembly = assembly or Assembly()
        board = assembly.built(board.with_readings(readings or {}))
        self.random = random.Random(seed)
        draw = functools.partial(Variation.draw, board, self.random, corner=corner, silicon=silicon)
        chips = [draw() for _ in range(board.chips)]
        self.sim = Simulator(board, layout=layout, variation=chips, _flashes=False)
        assembly.apply(self.sim)
        self.circuit = circuit_of(self.sim)
        self.bus = self.circuit.bus
        self.adapters: list[VirtualFT232H] = []
        self.sensors: list[INA228] = []
        self.supply: VirtualSupply | None = None
        self.analyser: VirtualAnalyser | None = None
        self._faults: list[Callable[[], None]] = []  # of the relays that act
        self._seed, self._corner = seed, corner
        self._host = host or UsbHost()
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self.backend = self._stack.enter_context(plugged_in(*self.adapters))
        self._stack.enter_context(self.sim)
        self._stack.enter_context(host_clock(self.circuit.clock, self._host.clock_tick))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def i2c_adapter(self) -> VirtualFT232H:
        """An FT232H on the I²C bus."""
        watched = [self.sim.pins[name] for name in ("sda", "scl") if name in self.sim.pins]
        return self._adapter(I2CWires(self.circuit.clock, self.bus, watched))

    def spi_adapter(self, loopback: bool = True) -> VirtualFT232H:
        """An FT232H on the daisy chain."""
        assert self.circuit.chain
        return self._adapter(SPIWires(self.circuit.chain, loopback, self._seed))

    def pwm_adapter(self) -> VirtualFT232H:
        """An FT232H whose AD1, with a pull-down, is on the PWM pin."""
        adapter = self._adapter(PWMWire(self.circuit.clock, self.sim.pins["pwm"]))
        adapter.header.pull_down(DATA_OUT)
        return adapter

    def switch(self, pin: str) -> Callable[[bool], None]:
        """What drives one of the chip's pins, for `Header.connect`."""
        return lambda level: self.sim.pins[pin].drive(float(level))

    def relay(
        self, fault: Callable[[], None], delay: float, *, active_low: bool = False
    ) -> Callable[[bool], None]:
        """A relay that makes a fault in the load within `delay`, for `Header.connect`."""
        clock = self.circuit.clock

        def move(acts: bool) -> None:
            others = [each for each in self._faults if each is not fault]
            self._faults = [*others, fault] if acts else others
            if not acts:
                self.sim.repair()  # which undoes what the other relays do, too
            for each in [fault] if acts else others:
                each()

        def coil(level: bool) -> None:
            moves = clock.now + delay * self.random.uniform(0.4, 1)
            clock.at(moves, functools.partial(move, level != active_low))

        return coil

    def add_sensor(
        self, chip: int, address: int, shunt: float, tolerance: float, *, model: str = "INA228"
    ) -> None:
        """An INA228 or an INA238 on the I²C bus, in one chip's VOUT."""
        ohms = shunt * self._assembly.sensor_gain * (1 + self.random.uniform(-tolerance, tolerance))
        rng = random.Random(self.random.random())
        twin = {"INA228": INA228, "INA238": INA238}[model]
        self.sensors.append(twin(self.circuit.chips[chip], address, ohms, rng))
        self.sensors[-1].vbus_wired = "vbus" not in self._assembly.missing
        self.bus.targets.append(self.sensors[-1])

    def add_supply(
        self, model: str = "plain", channel: int = 1, port: str = "socket", baud: int = 9600
    ) -> VirtualSupply:
        """A supply whose output `channel` is on VIN, at 0 V. `supplies.models` lists the models."""
        supply = plug_in_supply(self.sim, self.random, model, channel, port, baud)
        self.supply = self._stack.enter_context(supply)
        return self.supply

    def add_analyser(self, probes: int = 0, probe_current: float = 0.0) -> VirtualAnalyser:
        """A logic analyser on the channels and on LX. Add it after the sensors.

        The pull-up of each of the first `probes` channels feeds about `probe_current` amperes.
        """
        milliamps = 1000 * probe_current * self.random.uniform(0.75, 1.25)
        count = self.sim.board.part.channels
        for chip, sensor in enumerate(self.sensors):
            sensor.diverted = [milliamps * (chip * count + n < probes) for n in range(count)]
        rng = random.Random(self.random.random())
        self.analyser = self._stack.enter_context(VirtualAnalyser(self.sim, rng, milliamps / 1000))
        self._stack.enter_context(self.analyser.taking_time())
        if self._corner:  # a comparator that nobody has set below VIN
            self.analyser.threshold = rng.uniform(0.3, 0.7) * self.sim.board.vout.typical
        return self.analyser

    def trace(self) -> PinLog:
        """Start to record the adapters' pins."""
        return PinLog([adapter.header for adapter in self.adapters], self.sim.time)

    def _adapter(self, wires: Wires) -> VirtualFT232H:
        clock = self.circuit.clock
        serial = f"VIRTUAL{len(self.adapters)}"
        self.adapters.append(VirtualFT232H(clock, Header(clock, wires), serial, self._seed))
        self.adapters[-1].host = self._host
        return self.adapters[-1]


@contextlib.contextmanager
def host_clock(clock: Clock, tick: float) -> Iterator[None]:
    """For use within a simulator's block: `time.perf_counter` is then virtual too.

    With a `tick`, `time.monotonic` and `time.monotonic_ns` move in steps of that many seconds.
    """

    def replace(name: str, convert: Callable[[float], float]) -> None:
        before = getattr(time, name)

        def read() -> float:
            is_ours = clock.scheduler and current() is clock.scheduler
            return convert(poll(clock)) if is_ours else before()

        stack.enter_context(swapped(time, name, read))

    with contextlib.ExitStack() as stack:
        replace("perf_counter", lambda now: now)
        if tick:
            replace("monotonic", lambda now: now // tick * tick)
            replace("monotonic_ns", lambda now: round(now // tick * tick * 1e9))
        yield
