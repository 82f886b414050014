"""Mends what sigrok's I²C decoder would misread, and says what was mended."""

import math
from dataclasses import dataclass, field

from isl976xx_hil.captures.play.sigrok import Samples

_SCL, _SDA = 1, 2
_SHORTEST_START = 260e-9  # the I²C specification's hold time of a START, at 1 MHz


@dataclass
class Repairs:
    """When SDA moved just before SCL fell, and when a START or STOP cut a byte short."""

    early: list[float] = field(default_factory=list)
    cut_short: list[float] = field(default_factory=list)


def repair(samples: Samples) -> Repairs:
    """Change the samples, of SCL and SDA in that order, so that every whole byte is decoded."""
    repairs = Repairs()
    levels, times = samples.levels, samples.times
    before, busy = levels[0], False
    start = rise = earlier_rise = clocks = 0
    last_high = math.inf
    for n, now in enumerate(bytes(levels)):
        if now & ~before & _SCL:
            earlier_rise, rise, clocks = rise, n, clocks + 1
        elif before & ~now & _SCL and clocks:
            last_high = times[n] - times[rise]
        elif before & now & _SCL and before != now:  # SDA moves while SCL is high
            may_restart = clocks % 9 == 1 and not now & _SDA
            if busy and _is_early(samples, n, max(start, rise), last_high, may_restart=may_restart):
                repairs.early.append(times[n])
                levels[n] = before
                continue
            if busy and clocks % 9 > 1:
                repairs.cut_short.append(times[n])
            # The decoder sees no START or STOP within an address, or where an acknowledge is due.
            # A host makes those as it powers up, gives up on a transfer or frees a stuck bus.
            if busy and clocks < 9:
                levels[start:n] = bytes([_SCL | _SDA]) * (n - start)  # an idle bus
            elif busy and clocks % 9 == 8:
                levels[earlier_rise:rise] = bytes(rise - earlier_rise)  # one clock fewer
            busy, start, clocks, last_high = not now & _SDA, n, 0, math.inf
        before = now
    return repairs


def _is_early(samples: Samples, n: int, rise: int, last_high: float, *, may_restart: bool) -> bool:
    """Whether SDA's edge at sample `n` is the next bit, and so no START or STOP.

    A device may move SDA as soon as SCL begins to fall, which an analyser can see later.
    """
    if n + 1 == len(samples.levels) or samples.levels[n + 1] & _SCL:
        return False
    fall = samples.times[n + 1]
    lead, high = fall - samples.times[n], min(fall - samples.times[rise], last_high)
    return lead < high / 4 and (lead < _SHORTEST_START or not may_restart)
