"""A board to run firmware against."""

import contextlib
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from isl976xx_boards import Board, Layout, load_board
from isl976xx_sim.chip.channel import Channel
from isl976xx_sim.chip.pins import OutputPin
from isl976xx_sim.chip.power import String
from isl976xx_sim.chip.variation import Variation
from isl976xx_sim.circuit import Circuit
from isl976xx_sim.devices.device import Device, attach
from isl976xx_sim.ports.i2c import I2CPort
from isl976xx_sim.ports.spi import SPIPort
from isl976xx_sim.record.flashes import Flash, FlashList
from isl976xx_sim.time.clock import Clock, Violation
from isl976xx_sim.time.virtual_time import virtual_time

if TYPE_CHECKING:  # these are slow to load, and many simulators need none of them
    from isl976xx_sim.hosts.host import Host
    from isl976xx_sim.hosts.profiles import Profile
    from isl976xx_sim.record.recording import Recording

_Device = TypeVar("_Device", bound=Device)


class Simulator:
    """One board, powered and settled at time 0. Inside ``with``, firmware's time is virtual.

    :param board: a bundled board's name, a board file's path, or a `Board`
    :param readings: the interpretation to take of each open question in the datasheet, by name
    :param layout: the frame that a chain expects, in place of the board's
    :param variation: how the chip, or each chip of a chain, differs from the typical one
    :param i2c_frequency: the clock of `i2c`, in Hz
    :param host: the name of a host, such as ``"pico"``, or a `Profile`. `i2c`, `spi` and `pins`
        then have its types and habits, and within ``with``, firmware imports its modules.
    """

    def __init__(
        self,
        board: str | os.PathLike[str] | Board = "isl97671a",
        *,
        readings: Mapping[str, str] | None = None,
        layout: Layout | None = None,
        variation: Variation | Sequence[Variation] | None = None,
        i2c_frequency: float = 100_000,
        host: "str | Profile | None" = None,
        _clock: Clock | None = None,
        _flashes: bool = True,
    ) -> None:
        board = load_board(board).with_readings(readings or {})
        self.board = board = replace(board, layout=layout or board.layout)
        if not isinstance(variation, Sequence):
            variation = [variation or Variation()] * board.chips
        if len(variation) != board.chips:
            raise ValueError(f"variation must have {board.chips} entries, one for each chip")
        self._clock = clock = _clock or Clock()
        self._circuit = circuit = Circuit(board, clock, variation)
        self._chips, inputs = circuit.chips, circuit.inputs

        self._i2c = I2CPort(circuit.bus, clock, i2c_frequency)
        self._spi = SPIPort(circuit.chain, clock)
        wires: dict[str, Any] = {"en": inputs.en}
        if circuit.chain:
            wires |= {"cs": inputs.cs, "csel": inputs.csel}
            wires |= {"vdim": inputs.analog} if "rdim" in board.components else {}
        elif circuit.bus.targets:
            wires |= {"pwm": inputs.pwm, "sda": inputs.sda, "scl": inputs.scl}
            wires |= {"pwmo": inputs.analog} if self._chips[0].behaviour.analog_input else {}
        else:
            wires["pwm"] = inputs.pwm
        for pin in {pin for name, pin in wires.items() if name != "cs"}:
            pin.watchers.append(self._pin_changed)
        if board.strapping.flag:
            wires["flag"] = OutputPin(lambda: self._chips[0].flag())
        self._host: Host | None = None
        self.pins: Mapping[str, Any] = wires
        if host:
            from isl976xx_sim.hosts import host as hosts
            from isl976xx_sim.hosts import objects, profiles

            self._host = hosts.Host(profiles.find_host(host), circuit, wires, self._i2c, self._spi)
            self.pins, self._objects = objects.Pins(self._host), objects
        self._scopes: list[contextlib.ExitStack] = []
        self._circuit.check_supply()
        self._circuit.update()
        if _clock is None:
            clock.advance_to(0.0)
        self._flashes = FlashList(self) if _flashes else None

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as scope:
            scope.enter_context(virtual_time(self._clock))
            if self._host and not self._scopes:
                scope.enter_context(self._host.entered())
            self._scopes.append(scope.pop_all())
        return self

    def __exit__(self, *_: object) -> None:
        self._scopes.pop().close()

    @property
    def host(self) -> "Host":
        """The board that firmware runs on, if one was named."""
        if self._host is None:
            raise AttributeError("this simulator has no host: make it with host=")
        return self._host

    @property
    def i2c(self) -> I2CPort:
        """Stands in for a ``busio.I2C``, and is typed as one. On a host, it is the host's kind."""
        if self.board.strapping.control != "i2c" and not self._circuit.devices:
            raise AttributeError(f"the board {self.board.name!r} has no I2C bus")
        return cast(I2CPort, self._objects.i2c_of(self._host)) if self._host else self._i2c

    @property
    def spi(self) -> SPIPort:
        """Stands in for a ``busio.SPI``, and is typed as one. On a host, it is the host's kind."""
        if self._circuit.chain is None:
            raise AttributeError(f"the board {self.board.name!r} has no SPI bus")
        return cast(SPIPort, self._objects.spi_of(self._host)) if self._host else self._spi

    @property
    def time(self) -> float:
        """Virtual seconds since the start."""
        return self._clock.now

    def advance(self, seconds: float) -> None:
        """Let virtual time pass."""
        self._clock.sleep(seconds)

    @property
    def violations(self) -> list[Violation]:
        """The datasheet rules that have been broken so far."""
        return self._clock.violations

    @property
    def flashes(self) -> list[Flash]:
        """The flashes so far, up to the first 1,000: light briefly above that before and after."""
        if self._flashes is None:
            raise AttributeError("the simulator of a virtual bench does not look for flashes")
        return self._flashes.found

    @property
    def channels(self) -> list[Channel]:
        """A snapshot of every channel. In a chain, the chip nearest the host comes first."""
        return [channel for chip in self._chips for channel in chip.channels]

    @property
    def vout(self) -> float:
        """Volts at the boost's output. In a chain, the first chip's."""
        return self._chips[0].glide.at(self.time)

    @property
    def vouts(self) -> list[float]:
        """`vout` of each chip."""
        return [chip.glide.at(self.time) for chip in self._chips]

    @property
    def switching_frequency(self) -> float:
        """Hertz at which the first chip's boost switches, or 0 while it rests."""
        return self._chips[0].switching_frequency

    @property
    def input_current(self) -> float:
        """Milliamperes from the supply."""
        return 1000 * sum(chip.input_current for chip in self._chips)

    @property
    def vsync_locked(self) -> bool:
        """Whether a chain in VSYNC mode follows the frames."""
        chain = self._circuit.chain
        return chain is not None and chain.locked

    @property
    def vin(self) -> float:
        """The supply, in volts."""
        return self._circuit.inputs.vin

    @vin.setter
    def vin(self, volts: float) -> None:
        if not 0 <= volts <= 100:
            raise ValueError("vin must be 0 to 100")
        self._circuit.inputs.vin = volts
        self._circuit.check_supply()
        self._circuit.update()

    @property
    def die_temperature(self) -> float:
        """°C of the hottest die. Set it to force every die, or to None to release them."""
        return max(chip.die_temperature for chip in self._chips)

    @die_temperature.setter
    def die_temperature(self, celsius: float | None) -> None:
        if celsius is not None and not math.isfinite(celsius):
            raise ValueError("die_temperature must be a finite number, or None")
        for chip in self._chips:
            chip.die.forced = celsius
        self._circuit.update()

    def open_string(self, n: int) -> None:
        """Break the string on channel `n`."""
        self._string(n).open = True
        self._circuit.load_changed()

    def short_leds(self, n: int, count: int = 1) -> None:
        """Short `count` more LEDs of the string on channel `n`."""
        self._lose(n, count)
        self._circuit.load_changed()

    def open_zener(self, n: int, count: int = 1, volts: float = 6.2) -> None:
        """Open `count` more LEDs on channel `n`, each with a Zener of `volts` across it."""
        if not 0 < volts < math.inf:
            raise ValueError("volts must be above 0")
        self._lose(n, count).zener_volts += count * volts
        self._circuit.load_changed()

    def short_output(self, chip: int = 0) -> None:
        """Short VOUT to ground."""
        if chip not in range(len(self._chips)):
            raise ValueError(f"chip must be 0 to {len(self._chips) - 1}")
        self._chips[chip].power.output_shorted = True
        self._circuit.load_changed()

    def repair(self) -> None:
        """Mend the load. What the chip has latched stays latched."""
        for chip in self._chips:
            chip.power.strings = [String() for _ in chip.power.strings]
            chip.power.output_shorted = False
        self._circuit.load_changed()

    def add_device(self, device: _Device) -> _Device:
        """Put another device on the I²C bus, and return it."""
        attach(device, self._circuit.bus, self._clock)
        self._circuit.devices.append(device)
        return device

    def record(self) -> "Recording":
        """Start to record the channels, VOUT and the faults."""
        from isl976xx_sim.record.recording import Recording

        return Recording(self._clock, self._chips)

    def _pin_changed(self) -> None:
        if self._clock.scheduler:
            self._clock.scheduler.attend()  # a thread that drives a pin must sleep in our time
        with self._clock.lock:
            self._circuit.update()

    def _string(self, n: int) -> String:
        board = self.board
        chip, channel = divmod(n, board.part.channels)
        if chip not in range(board.chips) or channel not in board.fitted:
            raise ValueError(f"channel {n} has no string on the board {board.name!r}")
        return self._chips[chip].power.strings[channel // board.ganged]

    def _lose(self, n: int, count: int) -> String:
        string = self._string(n)
        left = self.board.series - string.lost
        if count not in range(1, left + 1):
            raise ValueError(f"count must be 1 to {left}, the LEDs left in that string")
        string.lost += count
        return string
