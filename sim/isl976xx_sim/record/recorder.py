"""Follows the chips' states, for a `Recording` or a `Timeline`."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from isl976xx_sim.chip.base import Chip
from isl976xx_sim.chip.channel import Channel


class Sample(NamedTuple):
    """One chip's state from `time` until its next sample."""

    time: float
    channels: tuple[Channel, ...]
    vout: float
    failed: int  # mask of channels
    overheated: bool
    overcurrent: bool


class Recorder:
    """Until `stop`, `take` gets a chip's index and its new state at each change."""

    def __init__(self, chips: Sequence[Chip], take: Callable[[int, Sample], None]) -> None:
        self.latest = [_sample_of(chip) for chip in chips]
        self._take = take
        self._watchers = [(c, functools.partial(self._look, n, c)) for n, c in enumerate(chips)]
        for chip, watcher in self._watchers:
            chip.watchers.append(watcher)

    def stop(self) -> None:
        while self._watchers:
            chip, watcher = self._watchers.pop()
            chip.watchers.remove(watcher)

    def _look(self, index: int, chip: Chip) -> None:
        sample = _sample_of(chip)
        if sample[1:] != self.latest[index][1:]:
            self.latest[index] = sample
            self._take(index, sample)


def _sample_of(chip: Chip) -> Sample:
    fault = chip.protection
    return Sample(
        chip.clock.now, chip.channels, chip.vout, fault.failed, fault.overheated, fault.overcurrent
    )
