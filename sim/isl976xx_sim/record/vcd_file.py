"""The chips' states as a VCD file, written as they come."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TextIO

from vcd import VCDWriter

from isl976xx_sim.chip.channel import Channel, pulses
from isl976xx_sim.record.recorder import Sample

NOTICE = "Simulated: no hardware was measured."
_TICKS = 1e7  # a second


def pulse_count(channel: Channel, seconds: float) -> float:
    """About how many pulses a channel gives in that time."""
    return channel.frequency * seconds if 0 < channel.duty < 1 else 0


class VcdFile:
    """Each channel's pulses, peak and mean current and failure, and each chip's VOUT and faults.

    The run begins at `start`, and the file's time 0 is at `origin`, both on the simulator's clock.
    After `most_pulses` in all, a channel that pulses is written as unknown, and its currents go on.
    """

    def __init__(
        self,
        file: TextIO,
        samples: Sequence[Sample],
        start: float,
        origin: float,
        most_pulses: float = math.inf,
    ) -> None:
        self._time, self._origin, self._pulses_left = start, origin, most_pulses
        self._writer = VCDWriter(file, "100 ns", comment=NOTICE, init_timestamp=self._tick(start))
        self._channels = [channel for sample in samples for channel in sample.channels]
        self._wires, self._of_channel, self._of_chip = [], [], []
        for n in range(len(self._channels)):
            self._wires.append(self._wire(f"CH{n}"))
            self._of_channel.append(
                (self._real(f"CH{n}_mA"), self._real(f"CH{n}_mean_mA"), self._wire(f"CH{n}_failed"))
            )
        for suffix in (f"_{chip}" if chip else "" for chip in range(len(samples))):
            vout = self._real(f"VOUT{suffix}")
            self._of_chip.append(
                (vout, self._wire(f"overheated{suffix}"), self._wire(f"overcurrent{suffix}"))
            )

    def change(self, time: float, changed: Mapping[int, Sample]) -> None:
        """Take the chips that changed at `time`."""
        self._pulse_until(time)
        tick, change = self._tick(time), self._writer.change
        for chip, sample in changed.items():
            first = chip * len(sample.channels)
            self._channels[first : first + len(sample.channels)] = sample.channels
            for n, channel in enumerate(sample.channels):
                peak, mean, failed = self._of_channel[first + n]
                change(peak, tick, channel.peak_current)
                change(mean, tick, round(channel.current, 6))
                change(failed, tick, sample.failed >> n & 1)
            vout, overheated, overcurrent = self._of_chip[chip]
            change(vout, tick, round(sample.vout, 6))
            change(overheated, tick, sample.overheated)
            change(overcurrent, tick, sample.overcurrent)

    def finish(self, end: float) -> None:
        self._pulse_until(end)
        self._writer.close(self._tick(end))

    def _pulse_until(self, end: float) -> None:
        """A slice at a time, since the edges of all channels have to be put in order."""
        rate = sum(pulse_count(channel, 1) for channel in self._channels)
        while (start := self._time) < end:
            drawn = self._pulses_left > 0
            self._time = min(end, start + 10_000 / rate) if rate and drawn else end
            self._pulses_left -= rate * (self._time - start)
            edges = [
                (tick, n, level)
                for n, channel in enumerate(self._channels)
                for tick, level in self._edges(channel, start, self._time, drawn).items()
            ]
            for tick, n, level in sorted(edges):
                self._writer.change(self._wires[n], tick, level)

    def _edges(self, channel: Channel, start: float, end: float, drawn: bool) -> dict[int, str]:
        if not drawn and pulse_count(channel, 1):
            return {self._tick(start): "x"}
        levels = {self._tick(start): "0"}
        for rise, fall in pulses(channel, start, end):
            levels[self._tick(rise)] = "1"
            levels[self._tick(fall)] = "0"
        levels.pop(self._tick(end), None)  # What comes next sets the level there.
        return levels

    def _tick(self, time: float) -> int:
        return round((time - self._origin) * _TICKS)

    def _wire(self, name: str) -> Any:
        return self._writer.register_var("sim", name, "wire", size=1, init=0)

    def _real(self, name: str) -> Any:
        return self._writer.register_var("sim", name, "real")
