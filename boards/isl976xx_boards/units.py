"""Quantities as engineers type them: 20k5, 20.5 kΩ, 2R2, 4u7, 4,7 µH, 3V3.

The usual libraries misread the forms with the prefix in the middle, and do so silently.
"""

import math
import re
import unicodedata
from decimal import Decimal

from isl976xx_boards.errors import InputError

_EXPONENTS = {"": 0, "p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "M": 6, "G": 9}
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15}
_PREFIX_WORDS = {"meg": "M", "milli": "m", "micro": "u", "μ": "u", "nano": "n", "pico": "p"}
_SPELLINGS = {
    "Ω": ("ω", "r", "ohm", "ohms"),
    "V": ("v", "volt", "volts"),
    "A": ("a", "amp", "amps"),
    "F": ("f", "farad"),
    "H": ("h", "henry"),
    "Hz": ("hz", "hertz"),
    "s": ("s", "sec"),
    "%": ("%",),
    "°C": ("°c", "c", "degc", "oc"),
    "V/°C": ("v/°c", "v/c", "v/k", "v/degc"),
    "°C/W": ("°c/w", "c/w", "k/w"),
}
_PLAIN = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?) ?(\D*)", re.ASCII)
_INFIX = re.compile(r"(\d*)([^\d\s.,+-])(\d+) ?(\D*)", re.ASCII)


def parse_quantity(text: str | float, unit: str) -> float:
    """Read a value in `unit`, which the text may leave out. Percent comes back as a share."""
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise InputError(f"{text!r} is not a number")
    if len(str(text)) > 64:
        raise InputError("the value is longer than 64 characters")
    number = _read(text, unit) if isinstance(text, str) else Decimal(str(text))
    if unit == "%":
        if number and "%" not in unicodedata.normalize("NFKC", str(text)):
            raise InputError(f"{text!r} could be a share or a percentage: add the % sign")
        number /= 100
    if not math.isfinite(number):
        raise InputError(f"{text!r} is not a finite number")
    return float(number)


def parse_time(text: str, most: float) -> float:
    """Seconds, from 0 to `most`. "2m" is refused, since it may be meant as minutes."""
    if text.rstrip().endswith(("m", "M")):
        raise InputError(f"{text!r} could be minutes or milliseconds; write it in s or ms")
    seconds = parse_quantity(text, "s")
    if not 0 <= seconds <= most:
        raise InputError(f"expected 0 s to {most:g} s, not {text!r}")
    return seconds


def time_unit(word: str) -> float | None:
    """The seconds in a unit such as "ms", "(µs)" or "Second", or None if it is not one."""
    clean = unicodedata.normalize("NFKC", word).strip(" ()[]").lower()
    match = re.fullmatch(r"(.*?)(?:s|secs?|seconds?)", clean)
    return TIME_UNITS.get(_PREFIX_WORDS.get(match[1], match[1]) + "s") if match else None


def parse_integer(value: object, low: int, high: int) -> int:
    """Read a whole number from `low` to `high`, in decimal or as 0x2C."""
    text = str(value).strip().lower()
    if match := re.fullmatch(r"0x[0-9a-f]{1,8}|\+?([0-9]{1,9})(\.0)?", text):
        number = int(match[1]) if match[1] else int(text, 16)
        if low <= number <= high:
            return number
    raise InputError(f"expected a whole number from {low} to {high}, not {value!r}")


def format_quantity(value: float, unit: str, digits: int = 4) -> str:
    """Write a value with an SI prefix, in a form that `parse_quantity` reads back."""
    if unit == "%":
        return f"{value * 100:.{digits}g} %"
    value = float(f"{value:.{digits}g}")
    exponent = 0
    if value and math.isfinite(value) and not unit.startswith("°"):
        exponent = min(9, max(-12, math.floor(math.log10(abs(value)) / 3) * 3))
    prefix = next(name for name, power in _EXPONENTS.items() if power == exponent)
    return f"{value / 10**exponent:.{max(digits, 3)}g} {prefix.replace('u', 'µ')}{unit}"


def _read(text: str, unit: str) -> Decimal:
    clean = " ".join(unicodedata.normalize("NFKC", text).split()).replace("−", "-")
    clean = re.sub(r"(?<=\d)[ _'](?=\d{3}(?!\d))", "", clean.removeprefix("±"))
    if match := _PLAIN.fullmatch(clean):
        digits, suffix = match.groups()
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
            raise InputError(
                f"{text!r} is ambiguous: write {digits.replace(',', '')} "
                f"or {digits.replace(',', '.')}"
            )
    elif match := _INFIX.fullmatch(clean):
        whole, mark, fraction, rest = match.groups()
        digits, suffix = f"{whole or 0}.{fraction}", mark + rest
        if mark.lower() in _SPELLINGS[unit] and rest.lower() in _SPELLINGS[unit]:
            suffix = mark  # 2R2 Ω
    else:
        raise InputError(f"{text!r} is not a number")
    suffix = suffix.replace(" ", "")
    for spelling in (*sorted(_SPELLINGS[unit], key=len, reverse=True), ""):
        if suffix.lower().endswith(spelling):
            prefix = suffix[: len(suffix) - len(spelling)]
            if prefix not in ("m", "M", "G"):  # the only ones whose case matters
                prefix = _PREFIX_WORDS.get(prefix.lower(), prefix.lower())
            if prefix in _EXPONENTS:
                return Decimal(digits.replace(",", ".")).scaleb(_EXPONENTS[prefix])
    raise InputError(f"{text!r} is not in {unit}")
