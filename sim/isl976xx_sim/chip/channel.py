"""What one LED channel is doing, and the waveform that follows from it."""

import math
from collections.abc import Iterator
from typing import NamedTuple


class Channel(NamedTuple):
    """A snapshot. Currents are in mA, and `delay` is a share of a period. All 0 when dark."""

    current: float = 0.0
    peak_current: float = 0.0
    duty: float = 0.0
    frequency: float = 0.0
    delay: float = 0.0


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
