"""The I²C transfers in a capture."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from isl976xx_hil.captures.play.probes import Probes
from isl976xx_hil.captures.play.sigrok import Samples

_NO_TRANSFER = 5e-3  # SDA and SCL are not both low for this long within one
_SCL, _SDA = 1, 2
_SHORTEST_START = 260e-9  # the I²C specification's hold time of a START, at 1 MHz


class Byte(NamedTuple):
    """Nine clocks: the first rises at `start`, and the acknowledge's at `end`."""

    start: float
    end: float
    value: int
    acknowledged: bool


@dataclass
class Transfer:
    """From a START, or a repeated one, to the next or to a STOP."""

    time: float
    repeated: bool
    reads: bool
    address: Byte
    data: list[Byte] = field(default_factory=list)

    @property
    def shortest_byte(self) -> float:
        """The seconds that eight clocks took, where the host paused least."""
        return min(byte.end - byte.start for byte in (self.address, *self.data))


@dataclass
class Repairs:
    """When SDA moved just before SCL fell, and when a START or STOP cut a byte short."""

    early: list[float] = field(default_factory=list)
    cut_short: list[float] = field(default_factory=list)


def transfers(probes: Probes) -> tuple[list[Transfer], Repairs]:
    """Every transfer, to whichever address, and what was mended to decode them."""
    samples = Samples([probes.pins["scl"], probes.pins["sda"]], probes.start)
    repairs = repair(samples)
    found: list[Transfer] = []
    began, repeated, pending = 0.0, False, (0.0, "")
    for start, _, text in samples.decode("i2c:scl=0:sda=1", "addr-data"):
        if text.startswith("Start"):
            began, repeated = start, text != "Start"
        elif text.startswith(("Address", "Data")):
            pending = (start, text)
        elif text in ("ACK", "NACK"):
            byte = Byte(pending[0], start, int(pending[1][-2:], 16), text == "ACK")
            if pending[1].startswith("Address"):
                found.append(Transfer(began, repeated, "read" in pending[1], byte))
            else:
                found[-1].data.append(byte)
    return found, repairs


def held_low(probes: Probes) -> Iterator[tuple[float, bool]]:
    """When SDA and SCL both go low for long, as a host without power has them, and rise again."""
    scl, sda = probes.pins["scl"], probes.pins["sda"]
    times = [probes.start, *scl.edges, probes.end]
    for n in range(int(bool(scl.first)), len(times) - 1, 2):
        if times[n + 1] - times[n] < _NO_TRANSFER:
            continue
        changes = [(times[n], sda.level_at(times[n])), *sda.changes(times[n], times[n + 1])]
        ends = [time for time, _ in changes[1:]] + [times[n + 1]]
        for (start, high), end in zip(changes, ends, strict=True):
            if not high and end - start >= _NO_TRANSFER:
                yield from ((start, False), (end, True))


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
