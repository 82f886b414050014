"""What a bench is made of. docs/harness.md describes the keys."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from isl976xx_boards import Board, FileError
from isl976xx_boards.toml_file import Range, Table, read_table
from isl976xx_hil.bench.instruments.analyser import AnalyserSetup
from isl976xx_hil.bench.instruments.sensor import SensorSetup
from isl976xx_hil.bench.instruments.supply.setup import SupplySetup, read_supply

FORMAT = 1
HOST = "blinka"  # in place of a URL: the pins of the computer that runs the harness


@dataclass(frozen=True)
class Relay:
    """While it acts, it opens a string or, with `leds`, bridges that many."""

    pin: str
    channel: int
    leds: int = 0
    delay: float = 5e-3
    active_low: bool | None = None  # None, where the file does not say, is driven as False

    @property
    def released_level(self) -> bool:
        """The level of its pin at which it does not act."""
        return bool(self.active_low)


@dataclass(frozen=True, kw_only=True)
class BenchFile:
    """A description only. Get one from `load_bench`."""

    name: str
    url: str
    origin: str = "the bench"
    i2c_frequency: float = 100e3
    loopback: bool = False
    pins: dict[str, str] = field(default_factory=dict)  # en, csel, flag
    pwm: str = ""  # a second adapter's URL, or a pin of the host
    sensor: SensorSetup | None = None
    analyser: AnalyserSetup | None = None
    supply: str = ""  # a VISA resource
    supply_setup: SupplySetup = field(default_factory=SupplySetup)
    relays: dict[str, Relay] = field(default_factory=dict)  # open, short
    allow_faults: bool = False
    allow_brownout: bool = False
    copies_a_host: bool = False  # FT232Hs stand in for a host's pins, on a virtual bench
    source: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)  # its tables

    def check_against(self, board: Board) -> None:
        """Refuse a bench that cannot serve this board."""

        def need(ok: object, key: str, problem: str) -> None:
            if not ok:
                raise FileError(f"{self.origin}: {key}: {problem}")

        part, bus = board.part, board.strapping.control
        if bus == "i2c" and (clock := part.bus_clock):
            allowed = f"the {part.name} takes at most {clock.high / 1e3:g} kHz"
            need(self.i2c_frequency <= clock.high, "adapter.i2c_frequency", allowed)
        if bus == "pwm":
            need(self.pwm, "pwm", f"is missing; this {part.name} is dimmed by a PWM source alone")
        if self.url != HOST and bus == "spi":
            need("AD3" not in self.gpio_pins, "pins", "AD3 is /CS on an SPI bench")
        if sensor := self.sensor:
            apart = bus != "spi" or self.url == HOST or sensor.url
            need(apart, "sensor.url", "is missing; SPI and I2C cannot share one FT232H")
            most = sensor.shunt * sensor.most_amperes / (board.highest_current * len(board.fitted))
            need(sensor.shunt <= most, "sensor.shunt", f"expected at most {most:.3g} Ω here")
        for name, relay in self.relays.items():
            chip, channel = divmod(relay.channel, part.channels)
            fitted = chip < board.chips and channel in board.fitted
            need(fitted, f"fixture.{name}.channel", "has no string on this board")
            need(relay.leds <= board.series, f"fixture.{name}.leds", "is more than a string has")

    @property
    def kernel_owns_bus(self) -> bool:
        """Whether the I²C lines are out of the harness's reach, as on a host or a copy of one."""
        return self.url == HOST or self.copies_a_host

    @property
    def gpio_pins(self) -> list[str]:
        """Every general-purpose pin of the adapter that is in use."""
        return [*self.pins.values(), *(relay.pin for relay in self.relays.values())]


def load_bench(path: str | os.PathLike[str]) -> BenchFile:
    """Read a bench file."""
    file = read_table(Path(path))
    file.check_format(FORMAT)
    sections = ("adapter", "pins", "pwm", "sensor", "analyser", "supply", "fixture", "allow")
    file.only("format", "name", *sections)
    adapter = file.table("adapter").only("url", "i2c_frequency", "loopback")
    url = HOST if adapter.text("url").lower() == HOST else _url(adapter)
    pins = file.table("pins").only("en", "csel", "flag")
    fixture = file.table("fixture").only("open", "short")
    allow = file.table("allow").only("faults", "brownout")
    pwm = file.table("pwm").only("pin" if url == HOST else "url")
    supply, supply_setup = read_supply(file)
    bench = BenchFile(
        name=file.text("name", Path(path).stem),
        origin=str(path),
        source=dict(file.data),
        url=url,
        i2c_frequency=adapter.quantity("i2c_frequency", Range("Hz", 10e3, 400e3), 100e3),
        loopback=adapter.flag("loopback", False),
        pins={name: _pin(pins, name, url) for name in ("en", "csel", "flag") if name in pins},
        pwm=(_pin(pwm, "pin", url) if url == HOST else _url(pwm)) if "pwm" in file else "",
        sensor=_sensor(file.table("sensor")) if "sensor" in file else None,
        analyser=_analyser(file.table("analyser")) if "analyser" in file else None,
        supply=supply,
        supply_setup=supply_setup,
        relays={n: _relay(fixture.table(n), n, url) for n in ("open", "short") if n in fixture},
        allow_faults=allow.flag("faults", False),
        allow_brownout=allow.flag("brownout", False),
    )
    used = [url, *bench.gpio_pins, bench.pwm, bench.sensor.url if bench.sensor else ""]
    for each in filter(None, used):
        if used.count(each) > 1:
            raise FileError(
                f"{path}: {each} is used twice; expected one job for each pin and adapter"
            )
    return bench


def _url(table: Table) -> str:
    url = table.text("url")
    match = re.fullmatch(r"ftdi://([^/:?]*:?[^/:?]*)([^/?]*)/1", url, re.IGNORECASE)
    if not match:
        table.fail("url", f'expected a pyftdi URL such as "ftdi://ftdi:232h/1", not {url!r}')
    return f"ftdi://{match[1].lower()}{match[2]}/1"  # a serial number keeps its case


def _pin(table: Table, key: str, url: str) -> str:
    name = "".join(table.text(key).upper().split())
    if url == HOST:
        if not re.fullmatch(r"[A-Z][A-Z0-9_]*", name):
            table.fail(key, f'expected a name in the board module, such as "D17", not {name!r}')
        return re.sub(r"^GPIO(?=\d+$)", "D", name)
    match = re.fullmatch(r"A?(D(?=(?:BUS)?[3-7])|C)(?:BUS)?([0-7])", name)
    if not match:
        table.fail(key, f"expected AD3 to AD7 or AC0 to AC7, not {name!r}")
    return f"A{match[1]}{match[2]}"


def _sensor(table: Table) -> SensorSetup:
    table.only("shunt", "tolerance", "addresses", "url")
    addresses = table.integers("addresses", 0x40, 0x4F, [0x40])
    if not addresses or len(set(addresses)) < len(addresses):
        table.fail("addresses", "expected one address a chip, all different")
    return SensorSetup(
        table.quantity("shunt", Range("Ω", 1e-3, 1e3)),
        table.quantity("tolerance", Range("%", 0, 0.2), 0.01),
        addresses,
        _url(table) if "url" in table else "",
    )


def _analyser(table: Table) -> AnalyserSetup:
    table.only("driver", "samplerate", "channels", "lx", "active_low", "probe_current", "threshold")
    channels = tuple(str(name).strip() for name in table.items("channels", []))
    probes = [*channels, *([table.text("lx")] if "lx" in table else [])]
    if not probes or len(set(probes)) < len(probes):
        table.fail("channels", 'expected different probes, as in ["D0", "D1"]')
    if not all(re.fullmatch(r"\w[\w.]*", name) for name in probes):
        table.fail("channels", "expected names as sigrok-cli --show lists them")
    if not re.match(r"\w", table.text("driver")):
        table.fail("driver", 'expected a sigrok driver, such as "fx2lafw"')
    return AnalyserSetup(
        table.text("driver"),
        channels,
        table.quantity("samplerate", Range("Hz", 10e3, 1e9), 12e6),
        table.text("lx", ""),
        table.flag("active_low", True),
        table.quantity("probe_current", Range("A", 0, 1e-3), AnalyserSetup.probe_current),
        table.quantity("threshold", Range("V", 0.1, 3)) if "threshold" in table else None,
    )


def _relay(table: Table, kind: str, url: str) -> Relay:
    table.only("pin", "channel", "delay", "active_low", *(["leds"] if kind == "short" else []))
    return Relay(
        _pin(table, "pin", url),
        table.integer("channel", 0, 40_000),
        table.integer("leds", 1, 100) if kind == "short" else 0,
        table.quantity("delay", Range("s", 0, 0.1), 5e-3),
        table.flag("active_low", False) if "active_low" in table else None,
    )
