"""The hosts, as data. Each habit is from its port's source; none was measured on hardware."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from isl976xx_boards.errors import InputError
from isl976xx_boards.wiring import HOSTS as WIRING_TABLE
from isl976xx_sim.hosts import dividers

EIO, ENODEV, EREMOTEIO = 5, 19, 121  # as on the board, whatever system runs the simulator
_PIN_NAME = re.compile(r"(?!DISPLAY$)[A-Z][A-Z0-9_]*(?<!I2C)(?<!SPI)(?<!UART)")


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A kind of host. Make one of your own from another, with `dataclasses.replace`."""

    name: str
    runtime: Literal["CircuitPython", "MicroPython", "Blinka"]
    platform: str
    """Its ``sys.platform``."""
    pins: tuple[str, ...]
    """The names of its pins."""
    aliases: Mapping[str | int, str] = field(default_factory=dict)
    """Further names and numbers for them."""
    processor_pins: Mapping[str, str] = field(default_factory=dict)
    """Their names in ``microcontroller.pin``, where those are not the same."""
    analog: tuple[str, ...] = ()
    """The pins with an ADC."""
    dac: tuple[str, ...] = ()
    """The pins with a DAC."""
    wiring: Mapping[str, str]
    """The pin that goes to each of sda, scl, en, pwm, cs, csel and flag."""
    timer: dividers.PwmTimer
    """What its PWM makes of a frequency and a duty, and what ``deinit()`` does to the pin."""
    spi_clock: Callable[[float], float]
    """The SPI clock in Hz, from the one asked for."""
    spi_reports_request: bool = False
    """Whether firmware reads back the clock that it asked for, and not the true one."""
    chip_enable: str | None = None
    """A pin that the SPI port lowers for every transfer."""
    i2c_clock: Callable[[float], float] | None = float
    """The I²C clock in Hz, from the one asked for. None means that the request is ignored."""
    address_nack: int = ENODEV
    """The errno of an address that nothing answers."""
    data_nack: int | None = EIO
    """The errno of a later byte's NACK. With None, ``writeto`` returns a short count instead."""
    released_pull: bool | None = None
    """The pull that a pin gets when firmware lets go of it: True for up, or None."""
    sleep_stops_pwm: bool | None = None
    """Whether a light sleep stops its PWM. None means that this is not known."""
    nvm_size: int = 4096
    """Bytes in CircuitPython's ``microcontroller.nvm``."""
    loop_time: float = 10e-6
    """Seconds that one pass of a loop is taken to need, when nothing else in it takes time."""
    lacks: tuple[str, ...] = ()
    """Modules that its runtime has on other boards."""
    rp2040_gpios: Mapping[str, int] = field(default_factory=dict)
    """On an RP2040, each pin's GPIO number, which sets its PWM slice and its I²C and SPI blocks."""
    any_pin: bool = False
    """Whether it also has every other pin that is named, with an ADC and a DAC on each."""

    def has_pin(self, name: str) -> bool:
        """Whether a name is that of a pin. ``DISPLAY`` or a bus's, as ``SD_SPI``, never is."""
        return name in self.pins or (self.any_pin and bool(_PIN_NAME.fullmatch(name)))

    @property
    def version(self) -> str:
        """The version of CircuitPython or MicroPython that firmware is told it runs on."""
        return "10.0.0" if self.runtime == "CircuitPython" else "1.27.0"


def _named(prefix: str, *numbers: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{n}" for n in numbers)


def _wiring(host: str, flag: str) -> dict[str, str]:
    signals = {"sda": "SDA", "scl": "SCL", "en": "EN", "pwm": "PWM", "cs": "/CS", "csel": "CSEL"}
    pins = {name: WIRING_TABLE[host][row].split()[0] for name, row in signals.items()}
    return pins | {"flag": flag}


def _numbered(prefix: str, count: int) -> dict[str | int, str]:
    return {n: f"{prefix}{n}" for n in range(count)}


def _processor(prefix: str, **pins: int | str) -> dict[str, str]:
    return {f"{prefix}{number}": pin for pin, number in pins.items()}


_A0_TO_A5 = _named("A", *range(6))
_FEATHER_BUSES = ("SDA", "SCL", "SCK", "MOSI", "MISO")
_FEATHER_PINS = (*_FEATHER_BUSES, *_named("D", 5, 6, 9, 10, 11, 12, 13), "NEOPIXEL")
_FEATHER_WIRING = _wiring("Feather", flag="D12")
_PICO_NUMBERS = {"sda": 4, "scl": 5, "en": 6, "flag": 7, "pwm": 8, "cs": 17, "csel": 20}
_FEATHER_GPIOS = {"D1": 0, "D0": 1, "SDA": 2, "SCL": 3, "BUTTON": 4, "D4": 6, "D5": 7, "D6": 8}
_FEATHER_GPIOS |= {f"D{n}": n for n in (9, 10, 11, 12, 13, 24, 25)} | {"NEOPIXEL": 16, "SCK": 18}
_FEATHER_GPIOS |= {"MOSI": 19, "MISO": 20, "A0": 26, "A1": 27, "A2": 28, "A3": 29}

_FEATHER_RP2040 = Profile(
    name="feather-rp2040",
    platform="RP2040",
    runtime="CircuitPython",
    pins=(*_FEATHER_PINS, *_A0_TO_A5[:4], *_named("D", 0, 1, 4, 24, 25), "BUTTON"),
    aliases={"LED": "D13", "RX": "D0", "TX": "D1", "BOOT": "BUTTON"},
    processor_pins=_processor("GPIO", **_FEATHER_GPIOS),
    rp2040_gpios=_FEATHER_GPIOS,
    analog=_A0_TO_A5[:4],
    wiring=_FEATHER_WIRING,
    timer=dividers.CIRCUITPYTHON_RP2040,
    sleep_stops_pwm=True,
    spi_clock=dividers.rp2040_spi,
)
_FEATHER_M0 = Profile(
    name="feather-m0",
    platform="Atmel SAMD21",
    runtime="CircuitPython",
    pins=(*_FEATHER_PINS, *_A0_TO_A5, "D0", "D1"),
    aliases={"LED": "D13", "RX": "D0", "TX": "D1", "BATTERY": "D9", "VOLTAGE_MONITOR": "D9"},
    processor_pins=_processor("PA", SDA=22, SCL=23, D5=15, D6=20, D10=18, D11=16, D12=19, D13=17)
    | _processor("PA", D0=11, D1=10, MISO=12, D9="07", A0="02", A3="04", A4="05", NEOPIXEL="06")
    | _processor("PB", SCK=11, MOSI=10, A1="08", A2="09", A5="02"),
    analog=(*_A0_TO_A5, "D9"),
    dac=("A0",),
    wiring=_FEATHER_WIRING,
    timer=dividers.CIRCUITPYTHON_SAMD21,
    spi_clock=dividers.circuitpython_samd21_spi,
    nvm_size=256,
    lacks=("asyncio", "alarm"),
)
_FEATHER_ESP32S3 = Profile(
    name="feather-esp32s3",
    platform="Espressif",
    runtime="CircuitPython",
    pins=(*_FEATHER_PINS, *_A0_TO_A5, "RX", "TX", "BUTTON", "I2C_POWER", "NEOPIXEL_POWER"),
    aliases={"LED": "D13", "D0": "BUTTON", "BOOT0": "BUTTON", "D3": "SDA", "D4": "SCL"},
    processor_pins=_processor("GPIO", SDA=3, SCL=4, D5=5, D6=6, D9=9, D10=10, D11=11, D12=12)
    | _processor("GPIO", D13=13, A0=18, A1=17, A2=16, A3=15, A4=14, A5=8, MOSI=35, SCK=36, MISO=37)
    | _processor("GPIO", RX=38, TX=39, BUTTON=0, I2C_POWER=7, NEOPIXEL_POWER=21, NEOPIXEL=33),
    analog=(*_A0_TO_A5, *_named("D", 5, 6, 9, 10, 11, 12, 13), "SDA", "SCL", "I2C_POWER"),
    wiring=_FEATHER_WIRING,
    timer=dividers.CIRCUITPYTHON_ESP32,
    spi_clock=dividers.esp32_spi,
    released_pull=True,
    sleep_stops_pwm=False,
    nvm_size=8192,
)
_CIRCUITPYTHON = Profile(
    name="circuitpython",
    platform="unknown",
    runtime="CircuitPython",
    pins=_FEATHER_PINS,
    any_pin=True,
    wiring=_FEATHER_WIRING,
    timer=dividers.EXACT,
    spi_clock=float,
)
_PICO = Profile(
    name="pico",
    platform="rp2",
    runtime="MicroPython",
    pins=_named("GP", *range(30)),
    aliases=_numbered("GP", 30) | {f"GPIO{n}": f"GP{n}" for n in range(30)} | {"LED": "GP25"},
    rp2040_gpios={f"GP{n}": n for n in range(30)},
    analog=_named("GP", 26, 27, 28, 29),
    wiring={name: f"GP{n}" for name, n in _PICO_NUMBERS.items()},
    timer=dividers.MICROPYTHON_RP2,
    sleep_stops_pwm=True,
    spi_clock=dividers.rp2040_spi,
    address_nack=EIO,
    data_nack=None,
)
_NRF = Profile(
    name="nrf",
    platform="nrf",
    runtime="MicroPython",
    pins=_named("P", *range(48)),
    aliases=_numbered("P", 48),
    analog=_named("P", 2, 3, 4, 5, 28, 29, 30, 31),
    wiring={name: f"P{n}" for name, n in _PICO_NUMBERS.items()},
    timer=dividers.MICROPYTHON_NRF,
    spi_clock=dividers.nrf_spi,
    i2c_clock=dividers.nrf_i2c,
)
_SAMD = replace(
    _FEATHER_M0,
    name="samd",
    platform="samd",
    runtime="MicroPython",
    timer=dividers.MICROPYTHON_SAMD,
    sleep_stops_pwm=True,
    spi_clock=dividers.micropython_samd_spi,
    spi_reports_request=True,
    lacks=(),
)
_STM32 = Profile(
    name="stm32",
    platform="pyboard",
    runtime="MicroPython",
    pins=(*_named("D", *range(16)), *_A0_TO_A5),
    aliases={"SDA": "D14", "SCL": "D15"},
    analog=_A0_TO_A5,
    wiring=_FEATHER_WIRING | {"csel": "D7", "flag": "D8"},  # D11 to D13 are a Nucleo's SPI
    timer=dividers.MICROPYTHON_STM32,
    sleep_stops_pwm=True,
    spi_clock=dividers.stm32_spi,
    data_nack=None,
)
_PI_NAMES = {"SDA": 2, "SCL": 3, "CE1": 7, "CE0": 8, "MISO": 9, "MOSI": 10, "SCLK": 11, "SCK": 11}
_PI = Profile(
    name="pi",
    platform="linux",
    runtime="Blinka",
    pins=_named("D", *range(28)),
    aliases={name: f"D{n}" for name, n in _PI_NAMES.items()},
    wiring=_wiring("Raspberry Pi", flag="D22") | {"cs": "D25"},  # for a GPIO in place of CE0
    chip_enable=WIRING_TABLE["Raspberry Pi"]["/CS"].split()[0],
    timer=dividers.EXACT,
    spi_clock=dividers.pi_spi,
    spi_reports_request=True,
    i2c_clock=None,
    loop_time=1e-6,
    address_nack=EREMOTEIO,
    data_nack=EREMOTEIO,
)
_PI_TURBO = replace(_PI, name="pi-turbo", spi_clock=dividers.pi_turbo_spi)

_FEATHERS = (_FEATHER_RP2040, _FEATHER_M0, _FEATHER_ESP32S3)
_ALL = (*_FEATHERS, _CIRCUITPYTHON, _PICO, _NRF, _SAMD, _STM32, _PI, _PI_TURBO)
HOSTS: dict[str, Profile] = {profile.name: profile for profile in _ALL}
"""The hosts that `Simulator` knows by name."""


def find_host(host: str | Profile) -> Profile:
    """The profile with a name, in any letter case."""
    if isinstance(host, Profile):
        return host
    if found := HOSTS.get(str(host).strip().lower().replace("_", "-")):
        return found
    raise InputError(f"there is no host {host!r}; expected one of {', '.join(HOSTS)}")
