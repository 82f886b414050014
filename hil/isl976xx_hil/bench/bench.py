"""A board on its bench: opens the equipment, logs each stimulus, and always leaves it safe."""

import contextlib
import functools
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from isl976xx_boards import Board, FileError, check_board
from isl976xx_hil.bench.adapters import Adapter, PwmSource
from isl976xx_hil.bench.adapters.burst import Bursts
from isl976xx_hil.bench.adapters.ft232h import FT232H
from isl976xx_hil.bench.adapters.host import Host, HostPwm
from isl976xx_hil.bench.file import HOST, BenchFile
from isl976xx_hil.bench.instruments.analyser import Analyser
from isl976xx_hil.bench.instruments.sensor import Sensor
from isl976xx_hil.bench.instruments.supply import Supply
from isl976xx_hil.bench.links import I2CLink, PinLink, PwmLink
from isl976xx_hil.errors import BenchError, NackError
from isl976xx_hil.interrupts import uninterrupted
from isl976xx_sim.virtual.usb import PRODUCT

ADDRESS = 0x2C
PWM_HERTZ = 250
SHUTDOWN = 0.05  # EN low for this long shuts every part down
WAKE = 0.01  # and this long after it rises, every part is ready
_FRAME_GAP = 4e-3  # keeps /CS below 480 Hz at the pins, whatever USB does in between


def refuse_over_rating(board: Board) -> None:
    """A real board is not lit if that could damage it."""
    broken = [str(rule) for rule in check_board(board) if rule.rating and not rule.ok]
    if broken:
        raise FileError(f"{board.name}: refusing to light this board: {'; '.join(broken)}")


class Bench:
    """Nothing in here knows whether the equipment is real."""

    def __init__(self, board: Board, file: BenchFile, locks: Path | None = None) -> None:
        if board.strapping.control == "reserved":
            raise FileError(f"{board.name}: straps: they select no mode of the {board.part.name}")
        file.check_against(board)
        self.board = board
        self.file = file
        self.stimuli: list[dict[str, Any]] = []
        self.equipment: dict[str, str] = {}
        self.sensors: list[Sensor] = []
        self.supply: Supply | None = None
        self.analyser = Analyser(file.analyser) if file.analyser else None
        self.source: PwmSource | None = None
        self.pwm: PwmLink | None = None
        self.enable: PinLink | None = None
        self.levels: dict[str, bool] = {}
        self._locks = locks
        self._started = time.monotonic()
        self._stack = contextlib.ExitStack()

    @property
    def time(self) -> float:
        """Seconds since the bench was made."""
        return time.monotonic() - self._started

    @property
    def hardware(self) -> bool:
        """Whether an adapter is open that does not call itself virtual."""
        return not self.equipment.get("adapter", PRODUCT).startswith(PRODUCT)

    @property
    def switches_enable(self) -> bool:
        """Whether the bench can shut the chip down."""
        return "en" in self.file.pins or bool(self.file.pwm and self.board.part.shared_enable)

    @property
    def slowest_pwm(self) -> float:
        """In Hz: the LEDs pulse at the chip's own frequency, or at the PWM pin's."""
        own = self.board.dimming
        return min(own.low, PWM_HERTZ) if own else PWM_HERTZ

    @property
    def dark_frame(self) -> bytes:
        """Zeros that fill the chain, with chips to spare. 13 bytes hold a chip of any layout."""
        return bytes(13 * (self.board.chips + 4))

    @contextlib.contextmanager
    def holding(self) -> Iterator[None]:
        """Whatever is opened within this block is closed at its end, with no interruption."""
        try:
            yield
        finally:
            with uninterrupted():
                self._stack.close()

    def open(self) -> None:
        """Open everything, for a run that ends with the LEDs off."""
        self.open_adapters()
        self.open_supply()
        self.check_bus()
        self.open_sensors()
        self.check_chip()

    def open_adapters(self, *, live: bool = False) -> None:
        """A `live` bench raises EN at once, and leaves the chip as it is at the end."""
        file, board = self.file, self.board
        pins = dict(file.pins)
        if file.pwm and board.part.shared_enable:
            pins.pop("en", None)  # the PWM source has that pin
        outputs = {name: live and name == "en" for name in pins if name != "flag"}
        first: dict[str, bool | None] = {relay.pin: False for relay in file.relays.values()}
        first |= {pin: outputs.get(name) for name, pin in pins.items()}
        is_spi = board.strapping.control == "spi"
        if file.url == HOST:
            self.adapter: Adapter = self._hold("adapter", Host(first, self._locks))
        else:
            self.adapter = self._ftdi(
                "adapter", file.url, 0 if is_spi else file.i2c_frequency, first
            )
        self._i2c_adapter = None if is_spi and file.url != HOST else self.adapter
        for name, level in outputs.items():
            self.levels[name] = level
            self.log("pin", name=name, duty=float(level))
        self.enable = self.pin("en") if "en" in pins else None
        if file.pwm and not is_spi:
            self._open_pwm(live)
        if not live:
            self._stack.callback(self._darken)
        time.sleep(WAKE if live else SHUTDOWN)

    def open_supply(self) -> None:
        """Start the board from 0 V."""
        if self.file.supply:
            self.supply = self._hold("supply", Supply(self.file.supply, self.board))
            self.power_cycle()
            if abs((volts := self.supply.volts()) - self.board.vin) > 0.05 * self.board.vin:
                raise BenchError(
                    f"The supply gives {volts:.2f} V, not {self.board.vin:g} V: "
                    "look for a short on VIN."
                )

    def check_bus(self) -> None:
        """Look at the idle levels of the I²C bus, if one is in use."""
        if self._i2c_adapter and (self.file.sensor or self.board.strapping.control == "i2c"):
            self._i2c_adapter.check_idle()

    def open_sensors(self) -> None:
        """Set up an INA228 for each chip that has one."""
        if not (setup := self.file.sensor):
            return
        adapter = self._i2c_adapter
        if setup.url or not adapter:
            adapter = self._ftdi("sensor adapter", setup.url, self.file.i2c_frequency, {})
            adapter.check_idle()
        link = I2CLink(adapter.i2c)
        addresses = setup.addresses[: self.board.chips]
        self.sensors = [Sensor(link, address, setup, self.slowest_pwm) for address in addresses]
        self.equipment["sensor"] = f"{len(addresses)} × INA228, {setup.shunt:g} Ω"

    def check_chip(self) -> None:
        """Wake the chip, and make sure that one on I²C answers."""
        if self.board.strapping.control == "i2c":
            self.wake()
            if not self.answers():
                raise BenchError(
                    f"No ACK from 0x{ADDRESS:02X}: check the board's power, that EN is high, "
                    "and the SDA, SCL and ground wires."
                )

    def log(self, kind: str, **details: Any) -> None:
        """Note a stimulus, as of now."""
        self.stimuli.append({"time": round(self.time, 7), "kind": kind, **details})

    def i2c(self, address: int, out: bytes, count: int) -> bytes:
        """One transfer with the chip."""
        try:
            reply = self.adapter.i2c(address, out, count)
        except NackError:
            self.log("i2c", write=out.hex(), read="", ack=False)
            raise
        self.log("i2c", write=out.hex(), read=reply.hex(), ack=True)
        return reply

    def read(self, register: int) -> int:
        """One register of the chip."""
        return self.i2c(ADDRESS, bytes([register]), 1)[0]

    def answers(self) -> bool:
        """Whether the chip acknowledges a read of its ID."""
        try:
            self.read(0x03)
        except NackError:
            return False
        return True

    def spi(self, data: bytes, hertz: float, mode: int) -> bytes:
        """One frame to the chain."""
        reply = self.adapter.spi(data, hertz, mode)
        self.log("spi", write=data.hex(), hertz=hertz)
        time.sleep(_FRAME_GAP)
        return reply

    def pin(self, name: str) -> PinLink:
        """One of the pins in the bench file."""
        read = functools.partial(self.adapter.get_pin, self.file.pins[name])
        return PinLink(read, functools.partial(self._set_pin, name))

    def relay(self, name: str, closed: bool) -> None:
        """Work a relay of the fixture."""
        relay = self.file.relays[name]
        if closed and not self.file.allow_faults:
            raise ValueError("the bench file does not allow faults")
        self.adapter.set_pin(relay.pin, closed)
        self.log(name if closed else "repair", channel=relay.channel, leds=relay.leds)

    def set_vin(self, volts: float) -> None:
        """Set the supply."""
        if not self.supply or (volts < self.board.vin_min and not self.file.allow_brownout):
            raise ValueError("the bench has no supply, or its file does not allow a brown-out")
        self.supply.set(volts)
        self.log("vin", volts=volts)

    def power_cycle(self) -> None:
        """Switch the supply off for long enough to reset the chip."""
        if self.supply:
            self.supply.off()
            self.log("vin", volts=0)
            time.sleep(2)
            self.set_vin(self.board.vin)
            time.sleep(0.3)

    def set_enable(self, level: bool) -> None:
        """Drive EN, on whichever pin has it."""
        if self.enable:
            self.enable.value = level
        elif self.pwm and self.board.part.shared_enable:
            self.pwm.duty_cycle = 0xFFFF * level

    def wake(self) -> None:
        """Raise EN and, on a chip that the bus controls, the PWM pin."""
        if self.pwm and self.board.strapping.control == "i2c":
            self.pwm.duty_cycle = 0xFFFF
        self.set_enable(True)
        time.sleep(WAKE)

    def _set_pin(self, name: str, level: bool) -> None:
        self.adapter.set_pin(self.file.pins[name], level)
        if self.levels[name] != level:
            self.levels[name] = level
            self.log("pin", name=name, duty=float(level))

    def _hold(self, role: str, thing: Any) -> Any:
        self._stack.callback(thing.close)
        self.equipment[role] = thing.description
        return thing

    def _ftdi(self, role: str, url: str, hertz: float, pins: dict[str, bool | None]) -> FT232H:
        adapter: FT232H = self._hold(role, FT232H(url, hertz, pins, self._locks))
        return adapter

    def _open_pwm(self, live: bool) -> None:
        def report(duty: float, hertz: float) -> None:
            self.log("pin", name="pwm", duty=duty, hertz=hertz)

        if self.file.url == HOST:
            self.source = self._hold("PWM source", HostPwm(self.file.pwm, report))
        else:
            self.source = Bursts(self._ftdi("PWM source", self.file.pwm, 0, {}), report)
        assert self.source
        self.pwm = PwmLink(self.source.set, PWM_HERTZ)
        self.pwm.duty_cycle = 0xFFFF * live

    def _darken(self) -> None:
        """Each step is tried whatever became of the others: the adapter may be gone."""
        board, adapter, control = self.board, self.adapter, self.board.strapping.control
        time.sleep(_FRAME_GAP)
        _succeeds(adapter.recover)
        dark = bool(self.supply)  # it is off by now, or has said that it is not
        if control == "i2c":
            for _ in range(2):
                dark |= _succeeds(adapter.i2c, ADDRESS, b"\x01\x04", 0)
        elif control == "spi":
            dark |= _succeeds(adapter.spi, self.dark_frame, 100e3, board.layout.spi_mode)
        for relay in self.file.relays.values():
            _succeeds(adapter.set_pin, relay.pin, False)
        for name in self.levels:
            dark |= _succeeds(self._set_pin, name, False) and name == "en"
        if self.source:
            stopped = _succeeds(self.source.set, 0, PWM_HERTZ)
            dark |= stopped and (control == "pwm" or board.part.shared_enable)
        time.sleep(WAKE)  # for the last of it to leave the adapters
        explained = isinstance(sys.exception(), BenchError)  # its advice is more to the point
        if not (dark or explained) and (control != "pwm" or self.source):
            raise BenchError("The LEDs could not be turned off: switch the board off.")


def _succeeds(step: Callable[..., object], *arguments: object) -> bool:
    try:
        step(*arguments)
    except (BenchError, OSError):
        return False
    return True
