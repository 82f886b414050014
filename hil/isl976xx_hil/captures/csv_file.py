"""Reads CSV captures: Saleae's, with a row an edge, and sigrok's, with a row a sample."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import chain

from isl976xx_boards import parse_quantity
from isl976xx_hil.captures.edges import Edges, LineError, unique

_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12}
_WORDS = {"": "s", "milli": "ms", "micro": "us", "nano": "ns", "pico": "ps"}
_LEVELS = {"0": "0", "1": "1", "x": "x", "0.0": "0", "1.0": "1", "false": "0", "true": "1"}


def read_csv(
    lines: Iterator[str], new: Callable[[float], Edges]
) -> tuple[float, float, dict[str, Edges]]:
    """The first time, the last time, and the edges of each signal."""
    comments = ""
    for line in lines:
        if line.strip(' ,;\t"\n') and line.lstrip('"')[0] not in ";#" and line[:4] != "sep=":
            break
        comments = (comments + line)[-10_000:]
    else:
        raise LineError("the capture has no samples")
    separator = max(",;\t", key=line.count)
    rows = csv.reader(chain([line], lines), delimiter=separator, skipinitialspace=True)
    try:
        head = next(rows)
        labelled = head[0].strip().lower() not in _LEVELS
        clock = _clock(head[0].strip(), comments) if labelled else None
        names = _names([cell.strip() for cell in head[bool(clock) :]], comments, labelled)
        sample = 1 / _samplerate(comments) if "Samplerate" in comments else 0.0
        named: dict[str, Edges] = {}
        for name in names:
            named[unique(name, named)] = new(sample)
        start, end = _samples(
            rows if labelled else chain([head], rows), list(named.values()), clock, comments
        )
    except csv.Error as error:
        raise LineError(str(error)) from None
    return start, end, named


def _samples(
    rows: Iterator[list[str]],
    signals: list[Edges],
    clock: Callable[[str], float] | None,
    comments: str,
) -> tuple[float, float]:
    period = 0 if clock else 1 / _samplerate(comments)
    first, count = (1 if clock else 0), len(signals)
    start, time, samples = math.nan, -math.inf, 0
    before = [""] * count
    for row in rows:
        levels = row[first : first + count]
        changed = levels != before
        if changed and not "".join(row).strip():
            continue
        later = clock(row[0]) if clock else samples * period
        if not time <= later < math.inf:
            raise LineError("time goes backwards, or is not a number")
        time, samples = later, samples + 1
        if samples == 1:
            start = time
        if changed or len(row) > first + count:
            if len(levels) < count or "".join(row[first + count :]).strip():
                raise LineError(
                    f"has {len(row)} columns, not {first + count}; is the file cut off?"
                )
            for edges, cell, old in zip(signals, levels, before, strict=True):
                if cell != old or samples == 1:
                    if (level := _LEVELS.get(cell) or _LEVELS.get(cell.strip().lower())) is None:
                        raise LineError(
                            f"{cell[:40]!r} is not a logic level; export digital channels"
                        )
                    edges.change(time, level)
            before = levels
    if not samples:
        raise LineError("the capture has no samples")
    return start, time + period


def _names(head: list[str], comments: str, labelled: bool) -> list[str]:
    while head and not head[-1]:
        head.pop()
    if not head:
        raise LineError("expected a header such as: Time [s],Channel 0,Channel 1")
    if labelled and set(head) != {"logic"}:
        return head
    listed = re.search(r"Channels \(\d+/\d+\): (.*)", comments)
    names = [name.strip() for name in listed[1].strip(' ,;\t"').split(",")] if listed else []
    return names if len(names) == len(head) else [f"D{n}" for n in range(len(head))]


def _samplerate(comments: str) -> float:
    given = re.search(r"Samplerate: ([\d.]+ ?[kMG]?Hz)", comments)
    try:
        if given and (rate := parse_quantity(given[1], "Hz")):
            return rate
    except ValueError:
        pass
    raise LineError("there is no time in a known unit and no sample rate; export with the header")


def _clock(label: str, comments: str) -> Callable[[str], float] | None:
    """What reads the first column as seconds, if that column is the time."""
    timed = re.fullmatch(r"time\s*[\[(]?\s*(\w*)\s*[\])]?|(\w*)seconds", label.lower())
    if not timed:
        return None
    unit = timed[1] if timed[2] is None else _WORDS.get(timed[2], "?")
    if unit and unit not in _UNITS:
        raise LineError(f"{label!r} is not in a known unit of time")
    scale = _UNITS.get(unit, 0)
    if not unit or "Samplerate" in comments:
        # sigrok counts in the first of s, ms, us... in which a sample is at least 1. Version 0.5
        # also cuts the sample's length to a whole number: 41 ns at 24 MHz.
        rate = _samplerate(comments)
        units = next((1000**n for n in range(6) if 1000**n >= rate), rate)
        scale = 1 / (units // rate * rate) if "libsigrok 0.5" in comments else scale or 1 / units
    origin: list[tuple[datetime, float]] = []

    def seconds(cell: str) -> float:
        try:
            return float(cell.replace(",", ".")) * scale
        except ValueError:
            pass
        try:  # Saleae's ISO 8601 stamps have nanoseconds, which datetime would drop
            parts = re.fullmatch(r"(.{19})(\.\d+)?(\D.*)?", cell.strip())
            whole = datetime.fromisoformat(parts[1] + (parts[3] or "") if parts else cell)
            fraction = float(parts[2] or 0) if parts else 0.0
            origin[:] = origin or [(whole, fraction)]
            return (whole - origin[0][0]).total_seconds() + fraction - origin[0][1]
        except (ValueError, TypeError):
            raise LineError(f"{cell[:40]!r} is not a time") from None

    return seconds
