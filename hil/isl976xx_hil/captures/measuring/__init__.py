"""Duty, frequency and phase from a logic analyser's or an oscilloscope's capture."""

import math
import os
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from isl976xx_boards.errors import InputError
from isl976xx_hil.captures.measuring.stretches import Stretch, Stretches
from isl976xx_hil.captures.readers import Hints, open_trace


class Edges:
    """A pulse begins where the signal goes from inactive to active.

    A level that lasts less than `glitch` seconds is ignored.
    """

    def __init__(self, active_level: str, glitch: float, sample: float) -> None:
        self._level, self._glitch = active_level, glitch
        self._stretches = Stretches(sample, slack=4 * glitch)
        self._pending: tuple[float, bool | None] | None = None
        self._begun = self._from_edge = False
        self.active: bool | None = None
        self.since = self.active_time = 0.0
        self.pulses = 0
        self.first = self.last = self.offsets = 0.0
        self.active_at_first = self.active_at_last = 0.0

    def change(self, time: float, level: str) -> None:
        """The signal is "0", "1" or, for "x", unknown from `time` on."""
        active = level == self._level if level != "x" else None
        if pending := self._pending:
            if active == pending[1]:
                return
            if time > pending[0] and time - pending[0] >= self._glitch:
                self._take(*pending)
        self._pending = (time, active)

    def finish(self, end: float) -> tuple[Stretch, ...]:
        """The capture ends here. Returns what the signal did, stretch by stretch."""
        if self._pending and (end - self._pending[0] >= self._glitch or not self._begun):
            self._take(*self._pending)
        self._stretches.add_cut(self.since, end, self.active)
        self.active_time += end - self.since if self.active else 0
        return self._stretches.finish()

    def _take(self, time: float, active: bool | None) -> None:
        if not self._begun:
            self._begun, self.active, self.since = True, active, time
        if active == self.active:
            return
        edge = active is not None and self.active is not None
        if edge and self._from_edge:
            self._stretches.add_whole(self.since, time, not active)
        else:
            self._stretches.add_cut(self.since, time, self.active)
        if self.active:
            self.active_time += time - self.since
        elif edge:
            if not self.pulses:
                self.first, self.active_at_first = time, self.active_time
            self.pulses += 1
            self.offsets += time - self.first
            self.last, self.active_at_last = time, self.active_time
        self.active, self.since, self._from_edge = active, time, edge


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
