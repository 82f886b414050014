"""A record of a run, to look at in a waveform viewer or as a plot."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Self

from isl976xx_boards.errors import InputError
from isl976xx_boards.writing import whole_file
from isl976xx_sim.chip.base import Chip
from isl976xx_sim.chip.channel import Channel, pulses
from isl976xx_sim.record.recorder import Recorder, Sample
from isl976xx_sim.record.vcd_file import NOTICE, VcdFile, pulse_count
from isl976xx_sim.time.clock import Clock

_MOST_PULSES = 2_000_000
_MOST_PLOTTED_PULSES = 150  # a channel; beyond that a plot shows the average


class Recording:
    """Every change from `Simulator.record` until `stop`. `samples` has a list for each chip."""

    def __init__(self, clock: Clock, chips: Sequence[Chip]) -> None:
        self._recorder = Recorder(chips, lambda chip, sample: self.samples[chip].append(sample))
        self.samples: list[list[Sample]] = [[sample] for sample in self._recorder.latest]
        self._clock = clock
        self._start, self._stop = clock.now, math.inf

    def stop(self) -> None:
        """End the recording."""
        self._stop = self._end()
        self._recorder.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def save_vcd(self, path: str | os.PathLike[str]) -> None:
        """Write each channel's pulses (CH0, ...) and currents, VOUT and the faults."""
        chips, channels = range(len(self.samples)), range(len(self.samples[0][0].channels))
        if sum(self._pulse_count(chip, n) for chip in chips for n in channels) > _MOST_PULSES:
            raise InputError(f"more than {_MOST_PULSES:,} pulses; record a shorter time")
        changes = [(sample, chip) for chip in chips for sample in self.samples[chip]]
        with whole_file(Path(path)) as file:
            first = [samples[0] for samples in self.samples]
            vcd = VcdFile(file, first, self._start, origin=self._start)
            for sample, chip in sorted(changes, key=lambda change: change[0].time):
                vcd.change(sample.time, {chip: sample})
            vcd.finish(self._end())

    def save_plot(self, path: str | os.PathLike[str], *, chip: int = 0) -> None:
        """Plot one chip's currents, VOUT and faults. The suffix picks the format."""
        try:
            from matplotlib.figure import Figure
        except ImportError:
            raise ImportError('a plot needs matplotlib: pip install ".[plot]"') from None
        samples, end = self.samples[chip], self._end()
        count = len(samples[0].channels)
        figure = Figure(figsize=(9, 2.5 + 0.7 * count), layout="constrained")
        axes = figure.subplots(count + 2, sharex=True, height_ratios=[1] * count + [2, 1.5])
        top = max(channel.peak_current for sample in samples for channel in sample.channels) or 1

        def draw(row: int, points: list[tuple[float, float]], label: str | None = None) -> None:
            times, values = zip(*points, (end, points[-1][1]), strict=True)
            axes[row].step([t * 1e3 for t in times], values, where="post", lw=1, label=label)

        for n in range(count):
            averaged = self._pulse_count(chip, n) > _MOST_PLOTTED_PULSES
            average = [(sample.time, sample.channels[n].current) for sample in samples]
            draw(n, average if averaged else list(self._current(chip, n)))
            label = f"CH{chip * count + n}\n{'mean ' if averaged else ''}mA"
            axes[n].set(ylabel=label, ylim=(-0.1 * top, 1.15 * top))
        draw(count, [(sample.time, sample.vout) for sample in samples])
        axes[count].set(ylabel="VOUT\nV")
        draw(-1, [(s.time, s.failed.bit_count()) for s in samples], "failed channels")
        draw(-1, [(s.time, s.overheated) for s in samples], "overheated")
        draw(-1, [(s.time, s.overcurrent) for s in samples], "overcurrent")
        axes[-1].set(ylabel="faults", xlabel="time (ms)")
        axes[-1].legend(loc="upper left", ncols=3, fontsize="small", frameon=False)
        axes[-1].set_ylim(-0.2, axes[-1].get_ylim()[1] + 1)
        figure.suptitle(NOTICE)
        figure.savefig(path)

    def _end(self) -> float:
        return min(self._stop, self._clock.now)

    def _stretches(self, chip: int, n: int) -> Iterator[tuple[Channel, float, float]]:
        samples = self.samples[chip]
        ends = [sample.time for sample in samples[1:]] + [self._end()]
        return ((s.channels[n], s.time, end) for s, end in zip(samples, ends, strict=True))

    def _pulse_count(self, chip: int, n: int) -> float:
        return sum(pulse_count(c, b - a) for c, a, b in self._stretches(chip, n))

    def _current(self, chip: int, n: int) -> Iterator[tuple[float, float]]:
        """The waveform, with pulses that touch joined up."""
        last = self._start
        yield last, 0.0
        lit = False
        for channel, start, end in self._stretches(chip, n):
            for rise, fall in pulses(channel, start, end):
                if lit and rise > last:
                    yield last, 0.0
                yield rise, channel.peak_current
                last, lit = fall, True
        if lit and last < self._end():
            yield last, 0.0
