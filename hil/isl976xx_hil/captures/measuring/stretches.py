"""Cuts a signal into stretches of time, in each of which it does one thing."""

import itertools
import statistics
from typing import Literal, NamedTuple

from isl976xx_hil.captures.measuring.lengths import Lengths, likely_sample

_MOST = 200  # stretches of one signal; what comes after them is one irregular stretch
_PAUSE = 20  # times as long as the usual level of an irregular signal
_JITTER = 0.02  # of a level's own length
_PERIOD_JITTER = 0.002  # of the period


class Stretch(NamedTuple):
    """What a signal did from `start` to `end`, in seconds on the capture's own axis.

    `duty` is 0 to 1, and `frequency` is in Hz, or 0 for anything but even pulses.
    """

    start: float
    end: float
    kind: Literal["pulses", "level", "irregular", "unknown"]
    duty: float = 0.0
    frequency: float = 0.0


class Stretches:
    """Takes a signal's levels one by one, and holds a bounded number of stretches.

    `sample` is the time between samples, or 0 if the file does not say. `slack` is how far
    anything else may have moved an edge.
    """

    def __init__(self, sample: float, slack: float) -> None:
        self._sample, self._slack = sample, slack
        self._done: list[Stretch] = []
        self._new_train()

    def add_whole(self, start: float, end: float, active: bool) -> None:
        """A level with an edge at both ends."""
        if self._extend(start, end, active):
            return
        latest = self._latest
        if self._count == 2:  # The first was a pause, and the second may begin a train.
            self._keep(_level(self._start, latest[0], not latest[2]))
            self._new_train()
            self._extend(*latest)
        else:
            self._end_train()
        self._extend(start, end, active)

    def add_cut(self, start: float, end: float, active: bool | None) -> None:
        """A level that the capture's ends or an unknown level cut short, or the unknown one."""
        self._end_train()
        self._keep(Stretch(start, end, "unknown") if active is None else _level(start, end, active))

    def finish(self) -> tuple[Stretch, ...]:
        """The stretches, in order of time."""
        found = self._done
        if len(found) > 1 and found[0].kind == "unknown":  # A simulation starts like this.
            del found[0]
        if len(found) > 1 and self._within(found[0], found[1]):
            found[:2] = [found[1]._replace(start=found[0].start)]
        if len(found) > 1 and self._within(found[-1], found[-2]):
            found[-2:] = [found[-2]._replace(end=found[-1].end)]
        found = _without_clutter(found)
        for n in range(len(found) - 2, 0, -1):
            before, level, after = found[n - 1 : n + 2]
            between = before.kind == after.kind == "pulses"
            if between and (self._within(level, before) or self._within(level, after)):
                if _differ(before, after):  # One odd level is part of any change.
                    found[n : n + 2] = [after._replace(start=level.start)]
                else:
                    found[n] = level._replace(kind="irregular")
        return tuple(found)

    def _new_train(self) -> None:
        self._lengths = (Lengths(), Lengths())
        self._count, self._start = 0, 0.0
        self._latest = (0.0, 0.0, False)

    def _extend(self, start: float, end: float, active: bool) -> bool:
        """Add a level to the train, if it is like the others."""
        if not self._lengths[active].add(end - start, self._alike):
            return False
        if not self._count:
            self._start = start
        self._count += 1
        self._latest = (start, end, active)
        return True

    def _alike(self, least: float, most: float) -> bool:
        other = self._lengths[self._latest[2]]
        period = least + other.least
        sample = self._sample or likely_sample(period, least, most, other.least, other.most)
        allowed = _JITTER * least + _PERIOD_JITTER * period + self._slack
        return most - least <= allowed + 1.01 * sample

    def _end_train(self) -> None:
        low, high = self._lengths
        if self._count == 1:
            self._keep(_level(*self._latest))
        elif self._count:
            period = low.mean + high.mean
            self._keep(
                Stretch(self._start, self._latest[1], "pulses", high.mean / period, 1 / period)
            )
        self._new_train()

    def _keep(self, stretch: Stretch) -> None:
        """Past the limit, only the last two stay apart, so that the signal's end is still told."""
        self._done.append(stretch)
        if len(self._done) > _MOST:
            self._done[-4:-2] = [_joined(*self._done[-4:-2])]

    def _within(self, level: Stretch, pulses: Stretch) -> bool:
        """Whether a level beside some pulses is too short to show a start or a stop."""
        if level.kind != "level" or pulses.kind != "pulses":
            return False
        longest = (1 + _JITTER) / pulses.frequency + self._sample + self._slack
        return level.end - level.start <= longest


def _without_clutter(found: list[Stretch]) -> list[Stretch]:
    """Pulses that never repeat, as on a data line, are one stretch between each two pauses."""
    tidy: list[Stretch] = []
    for brief, group in itertools.groupby(found, _is_brief):
        run = list(group)
        if not brief or len(run) < 4:
            tidy += run
            continue
        pause = _PAUSE * statistics.median(each.end - each.start for each in run)
        joining = False
        for each in run:
            rests = each.kind == "level" and each.end - each.start > pause
            tidy.append(_joined(tidy.pop(), each) if joining and not rests else each)
            joining = not rests
    return tidy


def _is_brief(stretch: Stretch) -> bool:
    periods = (stretch.end - stretch.start) * stretch.frequency
    return stretch.kind != "unknown" and periods < 2.5


def _differ(one: Stretch, other: Stretch) -> bool:
    periods = abs(one.frequency / other.frequency - 1) > _JITTER
    return periods or abs(one.duty - other.duty) > _JITTER * min(one.duty, 1 - one.duty)


def _level(start: float, end: float, active: bool) -> Stretch:
    return Stretch(start, end, "level", float(active))


def _joined(first: Stretch, second: Stretch) -> Stretch:
    active = sum(each.duty * (each.end - each.start) for each in (first, second))
    return Stretch(first.start, second.end, "irregular", active / ((second.end - first.start) or 1))
