"""Duty, frequency and phase from a logic analyser's or an oscilloscope's capture."""

import math
import os
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from isl976xx_boards.errors import InputError
from isl976xx_hil.captures.measuring.edges import Edges
from isl976xx_hil.captures.measuring.stretches import Stretch
from isl976xx_hil.captures.readers import Hints, open_trace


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
    """The signals of a capture, by name, and its length in seconds.

    `stretches` says what each signal did when. `notes` says how volts were turned into levels,
    and which columns were ignored.
    """

    duration: float
    signals: dict[str, Signal]
    stretches: dict[str, tuple[Stretch, ...]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def delays(capture: Capture) -> dict[str, float]:
    """The delay after the first steady signal, of each that is steady at the same frequency."""
    steady = {name: each for name, each in capture.signals.items() if each.steady and each.periods}
    first = next(iter(steady.values()), None)
    return {
        name: round(signal.delay_after(first), 4) % 1
        for name, signal in steady.items()
        if first and abs(signal.frequency / first.frequency - 1) < 0.01
    }


def measure_capture(
    path: str | os.PathLike[str],
    *,
    active_low: bool = False,
    glitch: float = 0.0,
    threshold: float | None = None,
    time_unit: str | None = None,
    samplerate: float | None = None,
    _only: Collection[str] | None = None,
) -> Capture:
    """Measure a .sr, VCD or CSV file. One that cannot be used raises `FileError`.

    :param active_low: a pulse is a low level, as on a CH pin
    :param glitch: a level that lasts fewer seconds than this is ignored
    :param threshold: the volts above which an analog signal is high; by default, midway
    :param time_unit: "s", "ms", "us", "ns" or "ps", for a CSV file that does not say
    :param samplerate: hertz, for a file that has neither times nor a rate
    """
    if not 0 <= glitch < math.inf:
        raise InputError("glitch must be 0 or more seconds")
    trace = open_trace(path, Hints(threshold=threshold, time_unit=time_unit, samplerate=samplerate))
    indexes = {name: n for name, n in trace.indexes.items() if _only is None or name in _only}
    edges = {n: Edges("0" if active_low else "1", glitch, trace.sample) for n in indexes.values()}
    start = end = math.inf
    for end, index, level in trace.changes(edges):
        if end < start:
            start = end
        if index in edges:
            edges[index].change(end, level)
    stretches = {n: each.finish(end) for n, each in edges.items()}
    return Capture(
        end - start,
        {name: _signal(edges[n], end - start, stretches[n]) for name, n in indexes.items()},
        {name: stretches[n] for name, n in indexes.items()},
        tuple(trace.notes),
    )


def _signal(edges: Edges, duration: float, stretches: tuple[Stretch, ...]) -> Signal:
    steady = len(stretches) == 1 and stretches[0].kind != "irregular"
    periods = edges.pulses - 1
    span = edges.last - edges.first
    if not periods and steady and (only := stretches[0]).frequency:  # from one fall to the next
        return Signal(only.duty, only.frequency, 1, True, edges.first + 0.5 / only.frequency)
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
