"""The board that firmware runs on, wired to a simulator."""

import contextlib
import importlib
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from types import ModuleType
from typing import Any

from isl976xx_sim.circuit import Circuit
from isl976xx_sim.hosts.imports import Imports
from isl976xx_sim.hosts.interruption import Interruption, Kind, call_with_heap_locked
from isl976xx_sim.hosts.lines import Line
from isl976xx_sim.hosts.profiles import Profile
from isl976xx_sim.ports.i2c import I2CPort
from isl976xx_sim.ports.pins import OutputPin, Pin
from isl976xx_sim.ports.spi import SPIPort
from isl976xx_sim.scheduler import Halt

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
        self.imports = Imports(self)
        self.on_error: Callable[[BaseException], None] = self._raise_in_block
        self.on_reset: list[Callable[[], None]] = []
        self.kept: dict[object, Any] = {}  # what the modules keep until a soft reset
        self._masked = False
        self._held_back: deque[Callable[[], None]] = deque(maxlen=8)
        self._lines: dict[str, Line] = {}
        self._block_thread = threading.current_thread()
        for signal, pin in self.wiring.items():
            if signal in wires and signal not in ("sda", "scl"):
                self.connect(pin, wires[signal])
        if profile.chip_enable and "cs" in wires:
            self.connect(profile.chip_enable, wires["cs"])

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
        while self.on_reset:
            self.on_reset.pop()()
        self.kept.clear()
        for line in self._lines.values():
            line.watchers.clear()
            if line.owner:
                line.release()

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

    def note_use(self, line: Line) -> None:
        """Firmware has taken a pin."""

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Within this block, firmware imports this host's modules."""
        self._block_thread = threading.current_thread()
        _entered.append(self)
        try:
            with self.imports.installed():
                yield
        finally:
            _entered.remove(self)

    def _need_block(self) -> None:
        if self not in _entered:
            raise RuntimeError("this works only within the simulator's `with` block")

    def _raise_in_block(self, error: BaseException) -> None:
        def throw() -> None:
            raise error

        if self.clock.scheduler:
            self.clock.scheduler.soon(throw, self._block_thread)
