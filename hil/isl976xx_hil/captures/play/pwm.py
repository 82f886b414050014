"""A PWM pin's edges as the model takes them: a level, or a duty and a frequency, from each time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from isl976xx_boards import Figure
from isl976xx_hil.captures.measuring.lengths import Lengths
from isl976xx_hil.captures.play.probes import Probes

_LONGEST_PERIOD = 0.1  # Slower pulses are the pin being switched on and off.
_FEWEST_PERIODS = 2
_JITTER = 0.05  # of a period, within one train
_SAME_DUTY = 0.001  # a quarter of the step of the chips' digitiser


class PinState(NamedTuple):
    """`hertz` is None for a steady level."""

    time: float
    duty: float
    hertz: float | None = None

    def __str__(self) -> str:
        if self.hertz:
            return f"{self.duty:.1%} at {self.hertz:.5g} Hz"
        return "high" if self.duty else "low"


class _Train(NamedTuple):
    """Pulses at one frequency: the indexes of the rising edges that begin and end its periods."""

    first: int
    last: int


def pin_states(probes: Probes, limits: Figure | None) -> Iterator[PinState]:
    """What the pin does, from the start of the capture."""
    probe = probes.pins["pwm"]
    edges, done = probe.edges, 0
    held_until = probes.start  # An edge before this still belongs to the last train.
    pending = [PinState(probes.start, float(bool(probe.first)))]
    for train in _trains(probes):
        start, end = edges[train.first], edges[train.last]
        periods = (train.last - train.first) // 2
        period = (end - start) / periods
        steps = list(_duties(probes, train, probes.rate(periods, end - start, limits)))
        if not done and start - probes.start < (1 + _JITTER) * period:  # It was already running.
            steps[0] = steps[0]._replace(time=probes.start)
        elif start > held_until + period or not done:
            yield from pending + _levels(probes, done, train.first, held_until)
        yield from steps
        pending, done, held_until = [], train.last, end + (1 + _JITTER) * period
    if probes.end > held_until or not done:
        yield from pending + _levels(probes, done, len(edges), held_until)


def _levels(probes: Probes, first: int, end: int, held_until: float) -> list[PinState]:
    """Edges that are in no train, less the rise of a train's last pulse."""
    probe = probes.pins["pwm"]
    if first + 1 < end and probe.edges[first + 1] < held_until:
        first += 1
    return [PinState(probe.edges[n], float(probe.level_after(n + 1))) for n in range(first, end)]


def _trains(probes: Probes) -> Iterator[_Train]:
    probe = probes.pins["pwm"]
    edges, first = probe.edges, int(bool(probe.first))
    while first + 2 < len(edges):
        period = edges[first + 2] - edges[first]
        periods = _alike(edges, first, len(edges) - 2, 2, _JITTER * period + probes.sample(period))
        last = first + 2 * periods.count
        if periods.count >= _FEWEST_PERIODS and period <= _LONGEST_PERIOD:
            yield _Train(first, last)
        first = last


def _duties(probes: Probes, train: _Train, hertz: float) -> Iterator[PinState]:
    """The mean duty of each run of pulses whose widths only the sampling tells apart."""
    edges, first = probes.pins["pwm"].edges, train.first
    while first < train.last:
        sample = probes.sample(edges[first + 2] - edges[first], edges[first + 1] - edges[first])
        highs = _alike(edges, first, train.last, 1, _SAME_DUTY / hertz + sample)
        last = first + 2 * highs.count
        yield PinState(edges[first], highs.total / (edges[last] - edges[first]), hertz)
        first = last


def _alike(edges: Sequence[float], first: int, end: int, span: int, allowed: float) -> Lengths:
    """The times from each rising edge to `span` edges later, for as long as they are alike."""
    lengths, usual = Lengths(), edges[first + span] - edges[first]

    def alike(least: float, most: float) -> bool:
        return max(most - usual, usual - least) <= allowed

    for n in range(first, end, 2):
        if not lengths.add(edges[n + span] - edges[n], alike):
            break
    return lengths
