"""Finds flashes: light that is briefly above the level both before and after it."""

import functools
import math
from bisect import bisect
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from isl976xx_sim.chip.base import Chip
from isl976xx_sim.circuit import Simulation, circuit_of

# The briefer a peak is, the less it need stand out: by 100% for 250 ms, or by 10% for 25 ms.
# Light that was already on the rise must double, so that the top of a quick fade is no flash.
_LONGEST = 0.25
_STEADY = 0.1  # seconds at one level
_SOFT_START = 0.015  # seconds within which steps count as one rise
_FAINTEST = 0.02  # of a channel's full current, above the level before and after
_MOST_KEPT = 1000  # so that a program that blinks for a year does not fill the memory


class Flash(NamedTuple):
    """A flash that began at `time` and lasted `seconds`. The currents are averages, in mA."""

    time: float
    seconds: float
    channels: tuple[int, ...]
    before: float
    peak: float
    after: float

    def __str__(self) -> str:
        channels = ", ".join(map(str, self.channels))
        return (
            f"{self.peak:.3g} mA for {self.seconds * 1e3:.3g} ms on "
            f"channel{'s' * (len(self.channels) > 1)} {channels}, "
            f"between {self.before:.3g} mA before and {self.after:.3g} mA after"
        )


@dataclass(slots=True)
class _Level:
    current: float
    began: float
    ended: float
    peak: float  # the highest since, as far as the next level in the history


class _History:
    """One channel's recent levels, but for those that a later one has undercut."""

    def __init__(self, current: float, faintest: float) -> None:
        self.current = current
        self._since = -math.inf
        self._faintest = faintest
        self._levels: deque[_Level] = deque()

    def change(self, now: float, current: float) -> Flash | None:
        levels, peak, began = self._levels, self.current, self._since
        self.current, self._since = current, now
        while levels and levels[0].ended < now - _LONGEST:
            levels.popleft()
        if current > peak:
            levels.append(_Level(peak, began, now, current))
            return None
        while levels:
            before = levels[-1]
            peak = before.peak = max(peak, before.peak)
            base, seconds = max(before.current, current), now - before.ended
            if seconds and peak - base > max(self._faintest, base * seconds / _LONGEST):
                foot = self._foot()
                if foot.ended - foot.began >= _STEADY or peak >= 2 * base:
                    levels.clear()
                    return Flash(foot.ended, now - foot.ended, (), foot.current, peak, current)
            if before.current < current:
                break
            levels.pop()
        return None

    def _foot(self) -> _Level:
        """The level from which the last rise began."""
        levels = self._levels
        return levels[bisect(levels, levels[-1].ended - _SOFT_START, key=attrgetter("ended"))]


def watch_for_flashes(sim: Simulation, found: Callable[[Flash], None]) -> None:
    """From now on, call `found` as each flash ends, once for all the channels of a chip."""
    circuit = circuit_of(sim)

    def look(chip: Chip, first: int, histories: list[_History]) -> None:
        flashes = {}
        for n, (channel, history) in enumerate(zip(chip.channels, histories, strict=True), first):
            if channel.current != history.current and (
                flash := history.change(circuit.clock.now, channel.current)
            ):
                flashes[n] = flash
        if flashes:
            brightest = max(flashes.values(), key=lambda flash: flash.peak)
            found(brightest._replace(channels=tuple(flashes)))

    for index, chip in enumerate(circuit.chips):
        faintest = _FAINTEST * chip.full_current * 1000
        histories = [_History(channel.current, faintest) for channel in chip.channels]
        chip.watchers.append(functools.partial(look, chip, index * len(histories), histories))


class FlashList:
    """`found` has a simulator's first flashes, and `watchers` hear of every one."""

    def __init__(self, sim: Simulation) -> None:
        self.found: list[Flash] = []
        self.watchers: list[Callable[[Flash], None]] = []
        watch_for_flashes(sim, self._add)

    def _add(self, flash: Flash) -> None:
        if len(self.found) < _MOST_KEPT:
            self.found.append(flash)
        for watcher in self.watchers:
            watcher(flash)
