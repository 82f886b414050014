"""Opens the equipment of a bench, and always leaves it safe."""

import contextlib
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from isl976xx_boards import Board
from isl976xx_hil.bench.adapters import Adapter
from isl976xx_hil.bench.adapters.burst import Bursts
from isl976xx_hil.bench.adapters.ft232h import FT232H
from isl976xx_hil.bench.adapters.host import SOFTWARE_PWM, HostAdapter, HostPwm
from isl976xx_hil.bench.controls import FRAME_GAP, PWM_HERTZ, SHUTDOWN, Controls
from isl976xx_hil.bench.file import HOST, BenchFile
from isl976xx_hil.bench.instruments.ina228 import INA228
from isl976xx_hil.bench.instruments.supply.supply import Supply
from isl976xx_hil.bench.kinds import kind_of
from isl976xx_hil.bench.links import PwmLink
from isl976xx_hil.bench.log import LOG
from isl976xx_hil.errors import BenchError, demand, succeeds
from isl976xx_hil.interrupts import uninterrupted
from isl976xx_hil.judge.limits import with_limits
from isl976xx_hil.terminal import complain

_DARK_SHARE = 0.6  # of its forward voltage, below which an LED is taken to pass no current


class Bench(Controls):
    """A board on its bench. `equipment` describes what is open, and `kind` handles the part."""

    def __init__(self, board: Board, file: BenchFile, locks: Path | None = None) -> None:
        self.kind = kind_of(board)
        file.check_against(board)
        super().__init__(with_limits(board), file)
        self.board_as_filed = board  # without its [limits], which must not move a rating
        self.equipment: dict[str, str] = {}
        self.warnings: list[str] = []
        self._darkens = False
        self._inverted: list[str] = []  # relays whose pin rests at the level that would work them
        self._locks = locks
        self._stack = contextlib.ExitStack()

    @property
    def hardware(self) -> bool:
        """Whether an adapter is open that does not call itself virtual."""
        return "adapter" in self.equipment and not self.adapter.is_virtual

    @property
    def has_software_pwm(self) -> bool:
        """Whether the open PWM source is timed by the host's processor, and so jitters."""
        return isinstance(self.source, HostPwm) and self.source.is_software

    @contextlib.contextmanager
    def holding(self) -> Iterator[None]:
        """Whatever is opened within this block is closed at its end, with no interruption."""
        try:
            yield
        finally:
            with uninterrupted(), self._stack:
                if self._darkens:  # before the supply goes, since a pin may not stand above VIN
                    self._darken()

    def warn(self, text: str) -> None:
        """Say at once, and keep for the reports, what should be wired otherwise."""
        self.warnings.append(text)
        LOG.info("warning: %s", text)
        complain(f"warning: {text}")

    def open(self) -> None:
        """Open everything, for a run that ends with the LEDs off."""
        self.open_adapters()
        if self.has_software_pwm:
            self.warn(SOFTWARE_PWM)
        self.check_relays()
        self.open_supply()
        self.check_bus()
        self.open_sensors()
        self.check_chip()

    def open_adapters(self, *, live: bool = False) -> None:
        """A `live` bench raises EN at once, and leaves the chip as it is at the end."""
        file, on_spi = self.file, self.kind.bus == "spi"
        pins = dict(file.pins)
        if file.pwm and self.board.part.shared_enable:
            pins.pop("en", None)  # the PWM source has that pin
        outputs = {name: live and name == "en" for name in pins if name != "flag"}
        first: dict[str, bool | None] = {relay.pin: None for relay in file.relays.values()}
        first |= {pin: outputs.get(name) for name, pin in pins.items()}
        if file.url == HOST:
            self.adapter = self._hold("adapter", HostAdapter(first, self._locks))
        else:
            hertz = 0 if on_spi else file.i2c_frequency
            self.adapter = adapter = self._ftdi("adapter", file.url, hertz, first)
            if self.kind.bus == "i2c" or (file.sensor and not on_spi and not file.sensor.url):
                _check_switch(adapter, wanted=True)
            elif on_spi and file.loopback:
                _check_switch(adapter, wanted=False)
        self._i2c_adapter: Adapter | None = None if on_spi and file.url != HOST else self.adapter
        self._take_relays()
        for name, level in outputs.items():
            self.levels[name] = level
            self.log("pin", name=name, duty=float(level))
        self.enable = self.pin("en") if "en" in pins else None
        if file.pwm and self.kind.has_pwm_pin:
            self._open_pwm(live)
        self._darkens = not live
        if live:
            self.wait_to_wake()
        else:
            time.sleep(SHUTDOWN)

    def check_relays(self) -> None:
        """Refuse a relay whose polarity, by the level that its pin rests at, is not the file's."""
        for name in self._inverted:
            relay = self.file.relays[name]
            level, value, resistor = (
                ("low", "false", "3.3 V") if relay.active_low else ("high", "true", "ground")
            )
            raise BenchError(
                f"{relay.pin} rests {level}, which by the bench file works its relay: set "
                f"active_low = {value} under [fixture.{name}] or, if the file is right, fit 10 kΩ "
                f"from that pin to {resistor}."
            )

    def open_supply(self) -> None:
        """Take the supply over, with its output off, and power the board."""
        file = self.file
        if file.supply:
            supply = Supply(file.supply, file.supply_setup, self.board, file.origin)
            self.supply = self._hold("supply", supply)
            self.power_cycle(0)
            volts, vin = self.supply.volts(), self.board.vin
            advice = f"The supply gives {volts:.2f} V, not {vin:g} V: look for a short on VIN."
            demand(abs(volts - vin) <= 0.05 * vin, advice)

    def check_bus(self) -> None:
        """Look at the idle levels of the I²C bus, if one is in use."""
        if self._i2c_adapter and (self.file.sensor or self.kind.bus == "i2c"):
            self._i2c_adapter.check_idle()

    def open_sensors(self) -> None:
        """Set up a current sensor for each chip that has one."""
        if not (setup := self.file.sensor):
            return
        adapter = self._i2c_adapter
        if setup.url or not adapter:
            adapter = self._ftdi("sensor adapter", setup.url, self.file.i2c_frequency, {})
            _check_switch(adapter, wanted=True)
            adapter.check_idle()
        addresses = setup.addresses[: self.board.chips]
        sensors = [INA228(adapter.i2c, at, setup, self.board.ovp.high) for at in addresses]
        self.sensors = list(sensors)
        names = " and ".join(sorted({sensor.name for sensor in sensors}))
        self.equipment["sensor"] = f"{len(addresses)} × {names}, {setup.shunt:g} Ω"
        volts = min(self.board.string_voltages or [self.board.series * self.board.vf_min])
        for sensor in sensors:
            sensor.zero(dark_below=_DARK_SHARE * volts)
        if any(offsets := [sensor.offset * 1e6 for sensor in sensors]):
            self.equipment["sensor offset"] = ", ".join(f"{each:.1f} µV" for each in offsets)

    def check_chip(self) -> None:
        """Make sure that the chip is there, if it can answer."""
        self.kind.check_present(self)

    def wake(self) -> None:
        """Bring the chip out of shutdown."""
        self.kind.wake(self)

    def _hold(self, role: str, thing: Any) -> Any:
        self._stack.callback(thing.close)
        self.equipment[role] = thing.description
        LOG.info("%s: %s", role, thing.description)
        return thing

    def _ftdi(self, role: str, url: str, hertz: float, pins: dict[str, bool | None]) -> FT232H:
        adapter: FT232H = self._hold(role, FT232H(url, hertz, pins, self._locks))
        return adapter

    def _take_relays(self) -> None:
        """A module holds its own input at the level that releases it, so look before driving."""
        for name, relay in self.file.relays.items():
            if self.adapter.get_pin(relay.pin) == relay.released_level:
                self.adapter.set_pin(relay.pin, relay.released_level)
            else:
                self._inverted.append(name)

    def _open_pwm(self, live: bool) -> None:
        def report(duty: float, hertz: float) -> None:
            self.log("pin", name="pwm", duty=duty, hertz=hertz)

        if self.file.url == HOST:
            self.source = self._hold("PWM source", HostPwm(self.file.pwm, report))
        else:
            adapter = self._ftdi("PWM source", self.file.pwm, 0, {})
            if adapter.joins_data_pins():
                self.warn(
                    f"AD1 and AD2 of {adapter.url} are joined, so the PWM pin is high whenever "
                    "that adapter is not open. Turn its I2C switch off."
                )
            self.source = Bursts(adapter, report)
        assert self.source
        self.pwm = PwmLink(self.source.set, PWM_HERTZ)
        self.pwm.duty_cycle = 0xFFFF if live else 0

    def _darken(self) -> None:
        """Each step is tried whatever became of the others: the adapter may be gone."""
        time.sleep(FRAME_GAP)
        succeeds(self.adapter.recover)
        dark = bool(self.supply)  # it goes off next, or says that it does not
        dark |= self.kind.darken(self)
        for name, relay in self.file.relays.items():
            if name not in self._inverted:
                succeeds(self.adapter.set_pin, relay.pin, relay.released_level)
        for name in self.levels:
            dark |= succeeds(self.set_pin, name, False) and name == "en"
        if self.source:
            dark |= succeeds(self.source.set, 0, PWM_HERTZ) and self.board.part.shared_enable
        time.sleep(0.01)  # for the last of it to leave the adapters
        explained = isinstance(sys.exception(), BenchError)  # its advice is more to the point
        demand(dark or explained, "The LEDs could not be turned off: switch the board off.")


def _check_switch(adapter: FT232H, *, wanted: bool) -> None:
    if adapter.joins_data_pins() != wanted:
        state, cure = ("apart", "on, or tie them") if wanted else ("joined", "off, or untie them")
        raise BenchError(
            f"AD1 and AD2 of {adapter.url} are {state}: turn the breakout's I2C switch {cure}."
        )
