"""What one LED channel is doing, and the waveform that follows from it."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from isl976xx_sim.chip.power import OperatingPoint

EQUAL = -1.0  # as a phase: spread the working channels over the period


class Channel(NamedTuple):
    """A snapshot. Currents are in mA, and `delay` is a share of a period. All 0 when dark."""

    current: float = 0.0
    peak_current: float = 0.0
    duty: float = 0.0
    frequency: float = 0.0
    delay: float = 0.0


class Output(NamedTuple):
    """What all the channels of a chip are doing, and the mean watts that this puts in its die."""

    channels: tuple[Channel, ...]
    watts: float


@functools.lru_cache(maxsize=1024)  # firmware goes through the same few hundred levels
def output_of(
    point: OperatingPoint,
    working: int,
    duties: tuple[float, ...],
    hertz: float,
    phase: float,
    edge_loss: float,
) -> Output:
    """An operating point under PWM. The channels in the mask `working` take their turns."""
    channels, watts = [Channel()] * len(duties), point.switch_watts * max(duties)
    numbers = [n for n in range(len(duties)) if working >> n & 1]
    phase = 255 // len(numbers) / 255 if phase == EQUAL else phase
    for place, n in enumerate(numbers):
        if peak := point.currents[n] * 1000:
            duty = duties[n]
            watts += duty * point.currents[n] * point.pins[n]
            duty -= min(edge_loss * hertz, duty / 2) if duty < 1 else 0
            channels[n] = Channel(peak * duty, peak, duty, hertz, place * phase % 1)
    return Output(tuple(channels), watts)


def on_time(channel: Channel, start: float, end: float) -> float:
    """How long the channel conducts between two times. Periods are counted from time 0."""
    if not 0 < channel.duty < 1:
        return channel.duty * (end - start)

    def until(time: float) -> float:
        periods, part = divmod(time * channel.frequency - channel.delay, 1)
        return periods * channel.duty + min(part, channel.duty)

    return (until(end) - until(start)) / channel.frequency


def pulses(channel: Channel, start: float, end: float) -> Iterator[tuple[float, float]]:
    """The stretches between two times in which the channel conducts."""
    if channel.duty >= 1:
        yield start, end
    elif channel.duty > 0:
        period = math.floor(start * channel.frequency - channel.delay)
        while (rise := (period + channel.delay) / channel.frequency) < end:
            fall = rise + channel.duty / channel.frequency
            if fall > start:
                yield max(rise, start), min(fall, end)
            period += 1
