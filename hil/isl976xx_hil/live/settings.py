"""The settings of `set`, which take values as board files do."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from isl976xx_boards.errors import InputError
from isl976xx_boards.toml_file import Range
from isl976xx_boards.units import parse_integer

LEVELS = ("brightness", "lightness", "pwm_level")  # three ways to say one thing
PEAKS = ("current", "dc_level")  # and two ways to say another


class Increment(NamedTuple):
    """A change from the present value, in the setting's own unit."""

    by: float


def _stepping(read: Callable[[str], float]) -> Callable[[str], float | Increment]:
    def read_step(text: str) -> float | Increment:
        sign = {"+": 1, "-": -1, "−": -1}.get(text[:1])
        if sign and text[1:].lstrip().startswith(("+", "-", "−")):
            raise InputError(f"{text!r} has two signs")
        return Increment(sign * read(text[1:])) if sign else read(text)

    return read_step


def _is_bare(text: str) -> bool:
    return bool(re.fullmatch(r"\s*(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", text))


def _share(text: str) -> float:
    if not _is_bare(text):
        return Range("%", 0, 1).parse(text)
    if (share := float(text.replace(",", "."))) > 1:
        raise InputError(f"expected 0 to 1, or a percentage such as {text}%")
    return share


def _milliamps(text: str) -> float:
    return round(Range("A", 0, 1).parse(f"{text} mA" if _is_bare(text) else text) * 1000, 9)


def _byte(text: str) -> int:
    return parse_integer(text, 0, 255)


def _words(text: str) -> list[str]:
    if words := re.findall(r"[^\s,;]+", text.strip("[]()")):
        return words
    raise InputError(f"{text!r} lists nothing")


def _channels(text: str) -> tuple[int, ...] | str:
    if text.lower() in ("none", "[]", "()"):
        return ()
    if text.lower() == "all":
        return "all"
    found: set[int] = set()
    for word in _words(re.sub(r"\s*(-|–|\.\.)\s*", "-", text)):
        ends = [parse_integer(end, 0, 7) for end in word.split("-", 1)]
        found.update(range(min(ends), max(ends) + 1))
    return tuple(sorted(found))


def _levels(text: str) -> tuple[int, ...]:
    return tuple(parse_integer(word, 0, 1023) for word in _words(text))


def _hertz(text: str) -> int:
    return round(Range("Hz", 6e5, 1.2e6).parse(text))


def _threshold(text: str) -> float | None:
    return None if text.lower() in ("none", "off") else Range("V", 1, 10).parse(text)


def _slew(text: str) -> int:
    return parse_integer(text.removesuffix("%"), 25, 100)


def _phase(text: str) -> int | str:
    return "equal" if text.lower() == "equal" else parse_integer(text, 0, 127)


# Each setting's reader, and its help
READERS: dict[str, tuple[Callable[[str], Any], str, str]] = {
    "brightness": (_stepping(_share), "SHARE", "linear in LED current: 30%%, 0.3, +10%% or -10%%"),
    "lightness": (_stepping(_share), "SHARE", "the same, but as the eye sees it"),
    "pwm_level": (_stepping(_byte), "0..255", "the same, in the chip's own steps: 128 or +1"),
    "current": (_stepping(_milliamps), "MILLIAMPS", "the peak of a channel: 15mA, 15 or -1mA"),
    "dc_level": (_stepping(_byte), "0..255", "the same, in the chip's own steps"),
    "mode": (str.lower, "bus|pwm|dpst|direct|dc", "what sets the brightness"),
    "channels": (_channels, "LIST", "such as 0-2, 0,3,5, all or none"),
    "switching_frequency": (_hertz, "600kHz|1.2MHz", "of the boost converter"),
    "short_threshold": (_threshold, "VOLTS|none", "on a channel, that counts as shorted LEDs"),
    "slew_rate": (_slew, "25|50|75|100", "the drive of the boost's switch, in percent"),
    "phase_shift": (_phase, "0..127|equal", "from one channel to the next"),
    "levels": (_levels, "N,N,...", "of a chain, 0 to 1023: one for all, or one each"),
}


def flag(name: str) -> str:
    """A setting's option."""
    return "--on, --off" if name == "enabled" else "--" + name.replace("_", "-")


def subject_of(name: str) -> str:
    """One name for the settings that say the same thing in different units."""
    return next((group[0] for group in (LEVELS, PEAKS) if name in group), name)
