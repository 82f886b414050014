"""The board that firmware runs on, wired to a simulator."""

import contextlib
import importlib
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

from isl976xx_sim.circuit import Circuit
from isl976xx_sim.hosts.drive import Drive
from isl976xx_sim.hosts.firmware import Firmware
from isl976xx_sim.hosts.imports import Imports
from isl976xx_sim.hosts.interruption import Interruption, Kind, call_with_heap_locked
from isl976xx_sim.hosts.lines import LOGIC_VOLTS, Line, PwmOutput
from isl976xx_sim.hosts.profiles import Profile
from isl976xx_sim.hosts.tracebacks import Place, calling_line
from isl976xx_sim.ports.i2c import I2CPort
from isl976xx_sim.ports.pins import OutputPin, Pin
from isl976xx_sim.ports.spi import SPIPort
from isl976xx_sim.time.scheduler import Halt, Scheduler
from isl976xx_sim.time.virtual_time import poll

_entered: list["Host"] = []


def running() -> "Host":
    """The host of the innermost ``with`` block, for the modules that firmware imports."""
    if not _entered:
        raise RuntimeError("this needs a host: use it within `with Simulator(host=...)`")
    return _entered[-1]


class Host:
    """A simulator's `host`: one board of the kind that `profile` describes."""

    profile: Profile
    wires: Mapping[str, Any]
    """The chip's own pins, as a simulator with no host has them, for a test to read or force."""
    pull_downs = False
    """Set it to fit the 10 kΩ from EN and PWM to ground, which win against a pin's pull-up."""

    def __init__(
        self,
        profile: Profile,
        circuit: Circuit,
        wires: Mapping[str, Any],
        i2c_port: I2CPort,
        spi_port: SPIPort,
    ) -> None:
        self.profile = profile
        self.wires = wires
        self.wiring = dict(profile.wiring)
        self.circuit = circuit
        self.clock = circuit.clock
        self.i2c_port = i2c_port
        self.spi_port = spi_port
        self.drive = Drive(Path())
        self.imports = Imports(self)
        self.on_error: Callable[[BaseException], None] = self._raise_in_block
        self.on_reset: list[Callable[[], None]] = []
        self.kept: dict[object, Any] = {}  # what the modules keep until a soft reset
        self.firmware: Firmware | None = None
        self.last_line: Place | None = None  # of the program, that touched a pin or a bus
        self.last_pwm_line: Place | None = None
        self.booted = 0.0
        self.nvm = bytearray(b"\xff" * 256)
        self._scope = contextlib.ExitStack()
        self._masked = False
        self._held_back: deque[Callable[[], None]] = deque(maxlen=8)
        self._lines: dict[str, Line] = {}
        self._block_thread = threading.current_thread()
        for signal, pin in self.wiring.items():
            if signal in wires and signal not in ("sda", "scl"):
                self.connect(pin, wires[signal])
        if profile.chip_enable and "cs" in wires:
            self.connect(profile.chip_enable, wires["cs"])

    def start(self, path: str | os.PathLike[str]) -> Firmware:
        """Start a program, ``while True`` and all. It runs as time passes, until the block ends.

        An exception of the program's comes out of the `Simulator.advance` in which it happens.
        """
        scheduler = self._need_block()
        if self.firmware:
            raise RuntimeError(f"the host is running {self.firmware.path} already")
        self.firmware = firmware = Firmware(self, scheduler, path)
        self._scope.callback(setattr, self, "firmware", None)
        self._scope.enter_context(firmware.running())
        board = self.circuit.board
        if board.part.shared_enable and board.strapping.control == "pwm":
            self.note_use(self.line(self.wiring["pwm"]))  # nobody would tie its only input high
        return firmware

    def force(self, pin: str | int | Line, volts: float | None) -> None:
        """Hold a pin at 0 to 3.3 V, as a button or a knob does, or let go of it with None."""
        if volts is not None and not 0 <= volts <= LOGIC_VOLTS:
            raise ValueError(f"a pin takes 0 to {LOGIC_VOLTS} V")
        self.line(pin).force(volts)

    def connect(self, pin: str | int, wire: Pin | OutputPin) -> None:
        """Wire a pin of the host to one of a chip, such as another board's ``pins["en"]``."""
        line = self.line(pin)
        line.wire = wire
        if isinstance(wire, OutputPin):
            self.circuit.chips[0].watchers.append(line.notify)
        line.notify()

    def load(self, module: str) -> ModuleType:
        """Import a module and its package afresh, as the host would, within the ``with`` block.

        A driver then finds the host's clocks, such as CircuitPython's whole milliseconds.
        """
        self._need_block()
        self.imports.forget(module.partition(".")[0])
        return importlib.import_module(module)

    def interrupt(
        self, action: Callable[[], object], *, after: int, kind: Kind = "timer"
    ) -> Interruption:
        """A ``with`` block, in whose calls `action` runs once, after so many bytecodes.

        :param kind: a ``"timer"``'s callback runs to its end. So does a ``"hard"`` interrupt's,
            which cannot allocate. A ``"thread"`` runs until it waits, and is joined at the end.
        """
        self._need_block()
        return Interruption(self.clock, action, after, kind)

    def soft_reset(self) -> None:
        """Stop the timers. CircuitPython also lets go of every pin; the others leave them be."""
        self.stop_background()
        self.release_pins()

    # The rest is for the modules that firmware imports, and for `Firmware`.

    def hard_reset(self) -> None:
        """Make every pin an input, and start the clocks from 0."""
        self.soft_reset()
        self.booted = self.clock.now
        for line in self._lines.values():
            if line.driving is not None:
                line.take()
            line.pwm = PwmOutput(line)

    def release_pins(self) -> None:
        """Deinitialise whatever holds a pin."""
        for line in self._lines.values():
            if line.owner:
                line.release()

    def stop_background(self) -> None:
        """End the timers, the pins' callbacks and the event loop."""
        while self.on_reset:
            self.on_reset.pop()()
        self.kept.clear()
        self._masked = False
        self._held_back.clear()
        for line in self._lines.values():
            line.watchers.clear()

    def restart(self, *, hard: bool) -> NoReturn:
        """Run the program again. Firmware that a test has merely imported gets a SystemExit."""
        if self.firmware:
            self.firmware.restart(hard=hard)
        raise Halt

    def uptime(self) -> float:
        """Seconds since the last hard reset, for firmware, which may be asking in a busy loop."""
        return poll(self.clock) - self.booted

    def line(self, pin: object) -> Line:
        """The pin with a name or a number."""
        if isinstance(pin, Line):
            return pin
        profile = self.profile
        name = profile.aliases.get(pin, pin) if isinstance(pin, str | int) else None
        if not isinstance(name, str) or name not in profile.pins:
            raise ValueError(
                f"the {profile.name} has no pin {pin!r}; it has {', '.join(profile.pins)}"
            )
        if name not in self._lines:
            self._lines[name] = Line(self, name)
        return self._lines[name]

    def keep(self, key: object, make: Callable[[], Any]) -> Any:
        """The one object that firmware has under a key until a soft reset, as `board.I2C()` is."""
        if key not in self.kept:
            self.kept[key] = make()
        return self.kept[key]

    def schedule(self, callback: Callable[[Any], object], argument: object, hard: bool) -> None:
        """Have firmware's main thread run a timer's or a pin's callback, at its next chance."""

        def call() -> None:
            try:
                if hard:
                    call_with_heap_locked(callback, argument)
                else:
                    callback(argument)
            except Exception as error:
                self.on_error(error)

        self._held_back.append(call)
        self.mask(self._masked)

    def mask(self, masked: bool) -> bool:
        """Hold callbacks back, or let them through. Return which it was before."""
        before, self._masked = self._masked, masked
        while self._held_back and not masked and self.clock.scheduler:
            thread = self.kept.get("main thread", self._block_thread)
            self.clock.scheduler.soon(self._held_back.popleft(), thread)
        return before

    def check_running(self) -> None:
        """Keep firmware whose time is up from touching anything on its way out."""
        if self.clock.scheduler and self.clock.scheduler.is_halted():
            raise Halt

    def touch(self) -> None:
        """Firmware is about to use a pin or a bus."""
        if self.firmware:
            self.check_running()
            self.last_line = calling_line()

    def note_use(self, line: Line) -> None:
        """A program that takes EN before it uses the bus has that wired with its pull-down.

        So the chip was never awake, and needs its time to start. Else EN is taken as tied high.
        """
        inputs = self.circuit.inputs
        used = inputs.en.driven or self.i2c_port.transfers or self.spi_port.transfers
        if self.firmware and line.wire is inputs.en and not used:
            vin, inputs.vin = inputs.vin, 0
            inputs.en.value = False
            inputs.vin = vin
            self.circuit.update()

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Within this block, firmware imports this host's modules."""
        self._block_thread = threading.current_thread()
        _entered.append(self)
        with self._scope:
            self._scope.callback(_entered.remove, self)
            self._scope.enter_context(self.imports.installed())
            self._scope.callback(self.stop_background)
            yield

    def _need_block(self) -> Scheduler:
        if self not in _entered or not self.clock.scheduler:
            raise RuntimeError("this works only within the simulator's `with` block")
        return self.clock.scheduler

    def _raise_in_block(self, error: BaseException) -> None:
        def throw() -> None:
            raise error

        if self.clock.scheduler:
            self.clock.scheduler.soon(throw, self._block_thread)
