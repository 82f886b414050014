"""The time axis of a CSV capture: which label names it, and how its cells become seconds."""

import re
from collections.abc import Callable
from datetime import datetime

from isl976xx_boards.units import parse_quantity, time_unit
from isl976xx_hil.captures.readers.trace import LineError

TimeReader = Callable[[str], float]

_LABEL = re.compile(
    r"(time ?stamp|times|time|t|x-axis|x|)(?:\b|_|(?<=^))[\s\[(/_]*(?:in )?(\w*)\s*[\])]?"
)


def names_time(label: str) -> bool:
    """Whether a label is one such as "Time [s]", "time_ms", "second", "in s" or "x-axis"."""
    match = _LABEL.fullmatch(label.lower())
    if not match:
        return False
    name, unit = match.groups()
    return bool(time_unit(unit) or (name and (not unit or (len(name) > 1 and label[-1] in ")]"))))


def unit_of(label: str) -> float | None:
    """The seconds in the unit of a label that `names_time`, if it has one."""
    match = _LABEL.fullmatch(label.lower())
    return time_unit(match[2]) if match else None


def has_own_unit(cell: str) -> bool:
    """Whether a cell is a date and time, or a number with its unit."""
    return bool(re.match(r"\d{4}-\d\d-\d\d.\d|.*\d ?[a-zµμ]?s$", cell.strip()))


def reader(scale: float, start: float = 0.0) -> TimeReader:
    """Reads cells that count in units of `scale` seconds, from `start`."""
    origin: list[tuple[datetime, float]] = []

    def seconds(cell: str) -> float:
        try:
            return start + float(cell.replace(",", ".")) * scale
        except ValueError:
            pass
        try:
            if (text := "".join(cell.split())).endswith("s"):
                return parse_quantity(text.replace(",", "."), "s")
            # Saleae's ISO 8601 stamps have nanoseconds, which datetime would drop.
            parts = re.fullmatch(r"(.{19})(\.\d+)?(\D.*)?", cell.strip())
            whole = datetime.fromisoformat(parts[1] + (parts[3] or "") if parts else cell)
            fraction = float(parts[2] or 0) if parts else 0.0
            origin[:] = origin or [(whole, fraction)]
            return (whole - origin[0][0]).total_seconds() + fraction - origin[0][1]
        except (ValueError, TypeError):
            raise LineError(f"{cell[:40]!r} is not a time") from None

    return seconds
