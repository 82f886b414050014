"""A host as its firmware finds it: the pins, the callbacks and the resets."""

import contextlib
import functools
import threading
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from isl976xx_sim.chip.bus_chip import ADDRESS
from isl976xx_sim.chip.pins import OutputPin, Pin
from isl976xx_sim.circuit import Circuit
from isl976xx_sim.hosts import rp2040
from isl976xx_sim.hosts.drive import Drive
from isl976xx_sim.hosts.imports import Imports
from isl976xx_sim.hosts.interruption import call_with_heap_locked
from isl976xx_sim.hosts.profiles import Profile
from isl976xx_sim.hosts.pwm import PwmOutput
from isl976xx_sim.hosts.serial import Receiver
from isl976xx_sim.hosts.tracebacks import SourceLine, calling_line
from isl976xx_sim.hosts.watchdog import Watchdog
from isl976xx_sim.ports.i2c import I2CPort
from isl976xx_sim.ports.spi import SPIPort
from isl976xx_sim.time.scheduler import Halt
from isl976xx_sim.time.virtual_time import poll

LOGIC_VOLTS = 3.3
_CONSOLE_BYTES = 4096


class Nvm(bytearray):
    """A slice cannot change its size."""

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, slice) and len(self[index]) != len(value):
            raise ValueError("Slice and value different lengths.")
        super().__setitem__(index, value)


class Runtime:
    """The part of a `Host` that a program and its modules work on."""

    profile: Profile
    wires: Mapping[str, Any]
    """The chip's own pins, as a simulator with no host has them, for a test to read or force."""
    pull_downs = False
    """Set it to fit the 10 kΩ from EN and PWM to ground, which win against a pin's pull-up."""
    on_usb = True
    """Whether a computer has CircuitPython's drive, so that only ``boot.py`` can remount it."""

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
        self.drive = Drive(Path(), read_only=profile.runtime == "CircuitPython")
        self.watchdog = Watchdog(self.clock, self._watchdog_expired)
        self.imports = Imports(profile, self.drive, self)
        self.on_error: Callable[[BaseException], None] = self._raise_in_block
        self.on_prompt: Callable[[], None] = lambda: None  # the program waits for a typed line
        self.warn: Callable[[str], None] = lambda text: None
        self.on_reset: list[Callable[[], None]] = []
        self.kept: dict[object, Any] = {}  # what the modules keep until a soft reset
        self.retained: dict[str, Any] = {}  # and through a deep sleep
        self.firmware: object = None
        self.last_line: SourceLine | None = None  # of the program, that touched a pin or a bus
        self.last_pwm_line: SourceLine | None = None
        self.booted = 0.0
        self.nvm = Nvm(b"\xff" * profile.nvm_size)
        self.console = Receiver(self.clock, _CONSOLE_BYTES)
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

    def connect(self, pin: str | int, wire: Pin | OutputPin) -> None:
        """Wire a pin of the host to one of a chip, such as another board's ``pins["en"]``."""
        line = self.line(pin)
        line.wire = wire
        if isinstance(wire, OutputPin):
            self.circuit.chips[0].watchers.append(line.notify)
        line.notify()

    def soft_reset(self) -> None:
        """Stop the timers. CircuitPython also lets go of every pin; the others leave them be."""
        self.stop_background()
        self.release_pins()

    def hard_reset(self) -> None:
        """Make every pin an input, and start the clocks from 0."""
        self.soft_reset()
        self.booted = self.clock.now
        self.console.unread.clear()
        self.watchdog.stop()
        self.drive.read_only = self.profile.runtime == "CircuitPython"
        self.drive.with_computer = False
        for line in self._lines.values():
            if line.driving is not None:
                line.take()
            line.pwm.reset()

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

    def uptime(self) -> float:
        """Seconds since the last hard reset, for firmware, which may be asking in a busy loop."""
        return poll(self.clock) - self.booted

    def line(self, pin: object) -> "Line":
        """The pin with a name or a number."""
        if isinstance(pin, Line):
            return pin
        profile = self.profile
        name = profile.aliases.get(pin, pin) if isinstance(pin, str | int) else None
        if not isinstance(name, str) or not profile.has_pin(name):
            raise ValueError(
                f"the {profile.name} has no pin {pin!r}; it has {', '.join(profile.pins)}"
            )
        if name not in self._lines:
            self._lines[name] = Line(self, name)
        return self._lines[name]

    def lines(self) -> list["Line"]:
        """Every pin that has been named."""
        return list(self._lines.values())

    def unused_pins(self) -> list[str]:
        """Pins beyond the table's that something has named, and firmware has not used."""
        lines = self._lines.items()
        return [name for name, line in lines if not (line.used or name in self.profile.pins)]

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

    def note_use(self, line: "Line") -> None:
        """A program that takes EN before it uses the bus has that wired with its pull-down.

        So the chip was never awake, and needs its time to start. Else EN is taken as tied high.
        """
        inputs = self.circuit.inputs
        used = inputs.en.driven or ADDRESS in self.i2c_port.addressed or self.spi_port.transfers
        if self.firmware and line.wire is inputs.en and not used:
            vin, inputs.vin = inputs.vin, 0
            inputs.en.value = False
            inputs.vin = vin
            self.circuit.update()

    def _watchdog_expired(self) -> None:
        """Firmware that a test has merely imported gets a SystemExit."""
        self._raise_in_block(Halt())

    def _raise_in_block(self, error: BaseException) -> None:
        def throw() -> None:
            raise error

        if self.clock.scheduler:
            self.clock.scheduler.soon(throw, self._block_thread)


class Line:
    """One pin of a host, such as ``board.D5``. `watchers` hear of each change of `level`.

    A wire that nothing drives or pulls counts as low.
    """

    def __init__(self, host: Runtime, name: str) -> None:
        self.host = host
        self.name = name
        self.wire: Pin | OutputPin | None = None
        self.owner: object = None  # CircuitPython gives a pin to one object at a time
        self.pwm = PwmOutput(host.profile.timer, host.clock, self.drive)
        self.watchers: list[Callable[[bool], None]] = []
        self.driving: float | None = None  # the duty, while it is an output
        self.pull: bool | None = None
        self._outside: float | None = None  # volts from a button or a knob
        self._was = False
        self.gpio = host.profile.rp2040_gpios.get(name)
        self.used = False  # whether firmware has ever made it an input, as every claim does

    def __repr__(self) -> str:
        return f"board.{self.name}"

    @functools.cached_property
    def slice_mates(self) -> dict["Line", bool]:
        """The other pins on an RP2040's PWM slice, and whether each is on the same output too."""
        gpio, gpios = self.gpio, self.host.profile.rp2040_gpios
        return {
            self.host.line(name): other % 2 == gpio % 2
            for name, other in gpios.items()
            if gpio is not None
            and other != gpio
            and rp2040.pwm_slice(other) == rp2040.pwm_slice(gpio)
        }

    @property
    def level(self) -> bool:
        return self.volts > LOGIC_VOLTS / 2

    @property
    def volts(self) -> float:
        """What an ADC would see."""
        if self.driving is not None:
            return LOGIC_VOLTS * self.driving
        if self._outside is not None:
            return self._outside
        return LOGIC_VOLTS * bool(self.wire.value if self.wire else self.pull)

    def read(self) -> float:
        """`volts`, for firmware, which may be asking in a busy loop."""
        poll(self.host.clock)
        return self.volts

    def take(self, pull: bool | None = None) -> None:
        """Make it an input. A wire that has never been driven keeps the level that it began at."""
        self.host.touch()
        self.host.note_use(self)
        self.used = True
        if self.driving is not None or pull != self.pull:
            self.pwm.running = False
            self.driving, self.pull = None, pull
            self._rest()

    def release(self) -> None:
        """Give it back to the runtime."""
        self.owner = None
        self.take(self.host.profile.released_pull)

    def write(self, high: object) -> None:
        """Make it an output at a steady level."""
        self.host.touch()
        self.pwm.running = False
        self.drive(1.0 if high else 0.0)

    def drive(self, duty: float, hertz: float | None = None) -> None:
        """Put a level or a square wave on it."""
        self.driving = duty
        if isinstance(self.wire, Pin):
            self.wire.drive(duty, hertz)
        self.notify()

    def set_pwm(self, *, hertz: int | None = None, duty: int | None = None) -> None:
        self.host.touch()
        if self.wire:
            self.host.last_pwm_line = self.host.last_line
        self.pwm.set(hertz, duty)
        for mate, same_output in self.slice_mates.items():
            if mate.wire and mate.pwm.running and (hertz or same_output):
                self.host.last_pwm_line = self.host.last_line
            mate.pwm.follow(self.pwm, same_output)

    def stop_pwm(self) -> None:
        """Stop its timer, with whatever that does to the pin on this port."""
        effect = self.host.profile.timer.deinit
        if effect == "releases":
            self.release()
            self.pwm.asked = None
            return
        for line in (self, *self.slice_mates):
            if line.pwm.running:
                line.write(effect == "freezes" and line.pwm.phase < (line.driving or 0))

    def force(self, volts: float | None) -> None:
        """Hold it at so many volts from outside, or let go with None."""
        self._outside = volts
        if self.driving is None:
            self._rest()

    def notify(self) -> None:
        """Tell the watchers if the level has changed."""
        if (level := self.level) != self._was:
            self._was = level
            for watcher in list(self.watchers):
                watcher(level)

    def _rest(self) -> None:
        if isinstance(self.wire, Pin):
            pulled_up = bool(self.pull) and not self.host.pull_downs
            self.wire.value = pulled_up if self._outside is None else self.level
        self.notify()
