"""Which pins each block of an RP2040 can use (RP2040 datasheet, GPIO functions)."""

from collections.abc import Mapping
from typing import Literal

Bus = Literal["I2C", "SPI"]

LONGEST_WATCHDOG = 8388  # ms
I2C_PINS = ((5, 4), (7, 6))  # SCL and SDA of each block, where MicroPython is given none
# Each signal comes round again every so many pins, and the two blocks take turns.
_SIGNALS = {"SDA": (0, 2), "SCL": (1, 2), "MISO": (0, 4), "SCK": (2, 4), "MOSI": (3, 4)}
_RUN = {"I2C": 2, "SPI": 8}


def pwm_slice(gpio: int) -> int:
    """The counter behind a pin. Each has two outputs, for the even pins and the odd."""
    return gpio // 2 % 8


def block_of(bus: Bus, gpio: int) -> int:
    """The one block of a kind that reaches a pin."""
    return gpio // _RUN[bus] % 2


def check_pins(bus: Bus, block: object, gpios: Mapping[str, int], **pins: str | None) -> None:
    """Raise ValueError unless the block can put each signal on the pin with that name."""
    if block not in (0, 1):
        raise ValueError(f"{bus}({block!r}) doesn't exist; an RP2040 has {bus}(0) and {bus}(1)")
    for signal, pin in pins.items():
        place, every = _SIGNALS[signal]
        able = [pin for pin, n in gpios.items() if (n % every, block_of(bus, n)) == (place, block)]
        if pin in gpios and pin not in able:
            raise ValueError(f"bad {signal} pin {pin}; {bus}{block} has it on {', '.join(able)}")
