"""Finds flashes: light that is briefly above the level both before and after it."""

import copy
import math
from bisect import bisect
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from isl976xx_sim.chip.base import Chip
from isl976xx_sim.chip.channel import Channel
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


class _ChipWatch:
    """Most chips' channels carry the same current, and share one history until they differ."""

    def __init__(self, chip: Chip, first: int, found: Callable[[Flash], None]) -> None:
        self._chip, self._first, self._found = chip, first, found
        faintest = _FAINTEST * chip.full_current * 1000
        self._histories = {
            numbers: _History(chip.channels[numbers[0]].current, faintest)
            for numbers in _alike(chip.channels, range(len(chip.channels)))
        }

    def look(self) -> None:
        channels, flashes = self._chip.channels, []
        if len(self._histories) < len(channels) and channels[1:] != channels[:-1]:
            self._part(channels)
        for numbers, history in self._histories.items():
            current = channels[numbers[0]].current
            if current != history.current and (
                flash := history.change(self._chip.clock.now, current)
            ):
                flashes.append(flash._replace(channels=numbers))
        if flashes:
            brightest = max(flashes, key=attrgetter("peak"))
            lit = sorted(self._first + n for flash in flashes for n in flash.channels)
            self._found(brightest._replace(channels=tuple(lit)))

    def _part(self, channels: Sequence[Channel]) -> None:
        """Channels that have just stopped being alike go on with a copy of their history."""
        for numbers in list(self._histories):
            if len(groups := _alike(channels, numbers)) > 1:
                history = self._histories.pop(numbers)
                self._histories |= {group: copy.deepcopy(history) for group in groups}


def _alike(channels: Sequence[Channel], numbers: Iterable[int]) -> list[tuple[int, ...]]:
    """These channels, in groups of equal current."""
    groups: dict[float, tuple[int, ...]] = {}
    for n in numbers:
        groups[channels[n].current] = (*groups.get(channels[n].current, ()), n)
    return list(groups.values())


def watch_for_flashes(sim: Simulation, found: Callable[[Flash], None]) -> None:
    """From now on, call `found` as each flash ends, once for all the channels of a chip."""
    for index, chip in enumerate(circuit_of(sim).chips):
        chip.watchers.append(_ChipWatch(chip, index * len(chip.channels), found).look)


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
