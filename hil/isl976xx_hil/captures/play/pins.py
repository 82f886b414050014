"""Which signal of a capture is which pin of the chip."""

import re
from collections.abc import Iterable, Mapping

from isl976xx_boards import Board
from isl976xx_boards.errors import InputError

# Each pin, and the words by which a probe's name gives it away. The first is the datasheet's.
WORDS = {
    "sda": ("sda", "smbdat"),
    "scl": ("scl", "smbclk"),
    "en": ("en", "enable"),
    "pwm": ("pwm", "pwmi"),
    "clk": ("clk", "sck", "sclk", "clock"),
    "sdi": ("sdi", "mosi", "copi", "din"),
    "sdo": ("sdo", "miso", "cipo", "dout"),
    "cs": ("cs", "ncs", "csn", "csb", "ss", "nss", "ce"),
    "csel": ("csel",),
}
_NEEDED = {"i2c": ("sda", "scl"), "spi": ("clk", "sdi", "cs")}
_OPTIONAL = {"i2c": ("en", "pwm"), "spi": ("sdo", "en", "csel")}
_NO_PROBE = "none"


def pin_named(word: str) -> str:
    """The pin that a word such as "MOSI" or "/CS" stands for."""
    for pin, words in WORDS.items():
        if word.strip(" /#").lower() in words:
            return pin
    raise InputError(f"{word!r} is not a pin; expected one of {', '.join(WORDS)}")


def looks_like_spi(names: Iterable[str], given: Mapping[str, str]) -> bool:
    """Whether a capture has a chain's pins, and not those of I²C."""
    found = {pin for pin in WORDS if pin in given or _matches(WORDS[pin], names)}
    return found.issuperset(_NEEDED["spi"]) and not found.issuperset(_NEEDED["i2c"])


def find_pins(board: Board, names: list[str], given: Mapping[str, str]) -> dict[str, str]:
    """The signal of each pin that the capture has: as `given`, or else by its name."""
    control = board.strapping.control
    needed = _NEEDED.get(control, ("pwm",))
    words = {pin: WORDS[pin] for pin in (*needed, *_OPTIONAL.get(control, ("en",)))}
    given = dict(given)
    if board.part.shared_enable:
        words["pwm"] += words.pop("en")
        if "en" in given and given.setdefault("pwm", given["en"]) != given.pop("en"):
            raise InputError(f"EN and PWM are one pin of the {board.part.name}; give only one")
    for pin in given.keys() - words.keys():
        raise InputError(f"the board {board.name!r} has no pin {pin}; it has {', '.join(words)}")

    found = {pin: _signal(name, names) for pin, name in given.items() if name.lower() != _NO_PROBE}
    apart = [name for pin, name in found.items() if pin != "en"]  # EN may be tied to another
    if len(set(apart)) < len(apart):
        raise InputError("--pin gives the same signal to two pins")
    free = [name for name in names if name not in found.values()]
    for pin in (pin for pin in words if pin not in given):
        matches = _matches(words[pin], free)
        if len(matches) > 1:
            raise InputError(
                f"{_listed(matches)} could each be {pin.upper()}; "
                f"choose with --pin {pin}=NAME, or --pin {pin}={_NO_PROBE}"
            )
        if matches:
            found[pin] = matches[0]
    if missing := [pin for pin in needed if pin not in found]:
        raise InputError(
            f"the {board.part.name} needs {', '.join(missing).upper()}, and the capture's signals "
            f"are {_listed(names)}; give {' '.join(f'--pin {pin}=NAME' for pin in missing)}, "
            "or another --board"
        )
    return {pin: found[pin] for pin in words if pin in found}


def _matches(words: tuple[str, ...], names: Iterable[str]) -> list[str]:
    """Names that are one of the words or, if there are none, that have one in them."""
    whole = [name for name in names if name.strip(" /#~!").lower() in words]
    return whole or [name for name in names if set(re.findall("[a-z]+", name.lower())) & set(words)]


def _signal(name: str, names: list[str]) -> str:
    alike = [each for each in names if each.lower() == name.lower()]
    if name in names or len(alike) == 1:
        return name if name in names else alike[0]
    raise InputError(f"the capture has no signal {name!r}; it has {_listed(names)}")


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:20])) + (", ..." if names[20:] else "")
