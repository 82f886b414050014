"""Duty, frequency and phase from a logic analyser's capture, read as a stream."""

import functools
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TextIO

from isl976xx_boards import FileError
from isl976xx_boards.toml_file import WESTERN, encoding_of
from isl976xx_hil.captures.csv_file import read_csv
from isl976xx_hil.captures.edges import Edges, LineError
from isl976xx_hil.captures.stretches import Stretch
from isl976xx_hil.captures.vcd_file import read_vcd

_LONGEST_LINE = 65_536


class Signal(NamedTuple):
    """One probe. With less than a whole period, only `duty` is above 0."""

    duty: float
    frequency: float
    periods: int
    steady: bool  # it neither starts, stops nor changes its duty or period
    middle: float  # the mean time at which a pulse begins

    def delay_after(self, first: "Signal") -> float:
        """How long after `first`'s pulses this one's begin, as a share of a period."""
        cycles = (self.middle - first.middle) * first.frequency
        return (cycles - (self.periods - first.periods) / 2) % 1


@dataclass(frozen=True)
class Capture:
    """The signals of a capture, by name, and its length in seconds."""

    duration: float
    signals: dict[str, Signal]
    stretches: dict[str, tuple[Stretch, ...]] = field(default_factory=dict)


def measure_capture(
    path: str | os.PathLike[str], *, active_low: bool = False, glitch: float = 0.0
) -> Capture:
    """Measure a VCD file, or a CSV file from Saleae Logic, PulseView or sigrok-cli.

    A level that lasts less than `glitch` seconds is passed over.
    """
    position = [0]
    try:
        with Path(path).open("rb") as raw:
            encoding = encoding_of(raw.read(4))
        with Path(path).open(encoding=encoding, errors=WESTERN) as file:
            lines = _lines(file, position)
            first = next((line for line in lines if line.strip()[:5] not in ("", "META ")), "")
            if not first:
                raise LineError("the file is empty")
            reader = read_vcd if first.lstrip().startswith("$") else read_csv
            new = functools.partial(Edges, "0" if active_low else "1", glitch)
            start, end, edges = reader(chain([first], lines), new)
    except OSError as error:
        raise FileError(f"{path}: cannot be read: {error.strerror}") from None
    except LineError as error:
        raise FileError(f"{path}: line {max(1, position[0])}: {error}") from None
    finished = {each: each.finish(end) for each in set(edges.values())}
    stretches = {name: finished[each] for name, each in edges.items()}
    signals = {
        name: _signal(each, end - start, len(stretches[name]) == 1) for name, each in edges.items()
    }
    return Capture(end - start, signals, stretches)


def _lines(file: TextIO, position: list[int]) -> Iterator[str]:
    for position[0], line in enumerate(
        iter(functools.partial(file.readline, _LONGEST_LINE), ""), 1
    ):
        if len(line) >= _LONGEST_LINE:
            raise LineError("is too long for a VCD or CSV capture")
        yield line


def _signal(edges: Edges, duration: float, steady: bool) -> Signal:
    periods = edges.pulses - 1
    span = edges.last - edges.first
    if periods < 1 or not span > 0:
        duty = edges.active_time / duration if duration else float(bool(edges.active))
        return Signal(duty, 0.0, 0, steady, math.nan)
    return Signal(
        (edges.active_at_last - edges.active_at_first) / span,
        periods / span,
        periods,
        steady,
        edges.first + edges.offsets / edges.pulses,
    )
