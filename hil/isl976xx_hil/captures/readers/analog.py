"""Turns volts into logic levels."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping

_MOST_VALUES = 4096
_HYSTERESIS = 0.1  # of the swing, to each side of the threshold
_HIGH = 1.5  # volts: the ISL97671A's VIH (FN7709, Electrical Specifications)
_CLEAR_SWING = 0.9  # volts: more than one step of an oscilloscope's converter
_OFF_SCREEN = 1e30  # volts: an oscilloscope writes ±9.9e37 or infinity for such a sample

_Bins = list[tuple[float, int]]  # volts and how often they came, from the lowest up


class Comparator:
    """A threshold with hysteresis. `words` says where it is."""

    def __init__(self, threshold: float, margin: float, words: str) -> None:
        self._threshold, self._margin = threshold, margin
        self._level = "x"
        self.words = words

    def level(self, volts: float) -> str:
        """The level, once this sample has come."""
        above = volts - self._threshold
        if abs(above) > self._margin or (self._level == "x" and not math.isnan(above)):
            self._level = "1" if above > 0 else "0"
        return self._level


class Histogram:
    """How often a signal is at each voltage, in bounded memory."""

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()
        self._above = self._below = 0  # samples off the screen

    def add(self, counts: Mapping[float, int]) -> None:
        for volts, count in counts.items():
            if abs(volts) < _OFF_SCREEN:
                self._counts[volts] += count
            elif volts > 0:
                self._above += count
            elif volts < 0:  # and so not NaN
                self._below += count
        if len(self._counts) > _MOST_VALUES:
            fine, self._counts = self._counts, Counter()
            step = 2.0 ** math.ceil(math.log2((max(fine) - min(fine)) / 1024))
            for volts, count in fine.items():
                self._counts[round(volts / step) * step] += count

    def comparator(self, threshold: float | None) -> Comparator:
        """A comparator at `threshold` volts, or else midway between the signal's two levels."""
        comparator = self._comparator(threshold)
        if off := self._above + self._below:
            comparator.words += f" (samples off the screen: {off:,})"
        return comparator

    def _comparator(self, threshold: float | None) -> Comparator:
        bins = sorted(self._counts.items()) or [(0.0, 1)]
        levels = _two_levels(bins)
        if threshold is not None:
            room = min(threshold - levels[0], levels[1] - threshold) if levels else 0.0
            return Comparator(
                threshold, max(0.0, _HYSTERESIS * room), f"high above {threshold:g} V"
            )
        if levels:
            low, high = levels
            middle = (low + high) / 2
            words = f"high above {middle:.3g} V, midway from {low:.3g} V to {high:.3g} V"
            return Comparator(middle, _HYSTERESIS * (high - low), words)
        if self._above and self._below:
            return Comparator(
                0.0,
                _OFF_SCREEN,
                "both levels are off the screen, so only a sample off it makes an edge",
            )
        if self._above or self._below:
            level = "high" if self._above else "low"
            words = (
                f"the {level} level is off the screen, so only a sample off it counts as {level}"
            )
            return Comparator(_OFF_SCREEN if self._above else -_OFF_SCREEN, 0.0, words)
        is_high = _quantile(bins) > _HIGH
        words = (
            f"does not switch between two levels ({bins[0][0]:.3g} V to {bins[-1][0]:.3g} V), "
            f"so it counts as {'high' if is_high else 'low'}; use --threshold to set a threshold"
        )
        return Comparator(-math.inf if is_high else math.inf, 0.0, words)


def _two_levels(bins: _Bins) -> tuple[float, float] | None:
    """The low and the high level, unless all that the signal has is noise."""
    span = bins[-1][0] - bins[0][0]
    least, most = _quantile(bins, 0.005), _quantile(bins, 0.995)
    usual = [each for each in bins if least <= each[0] <= most]
    levels = _apart(usual, _otsu(usual)) if len(usual) > 1 else None
    if levels and levels[1] - levels[0] >= min(_CLEAR_SWING, span / 20):
        return levels
    # What was left out as spikes may be all the pulses that there are.
    split = sum(volts < bins[0][0] + span / 2 for volts, _ in bins)
    return _apart(bins, split) if split else None


def _apart(bins: _Bins, split: int) -> tuple[float, float] | None:
    """The levels below and above a split, if they stand clear of the noise."""
    step = min(b[0] - a[0] for a, b in itertools.pairwise(bins))
    low, high = _quantile(bins[:split]), _quantile(bins[split:])
    noise = max(_spread(bins[:split], low), _spread(bins[split:], high))
    return (low, high) if high - low > max(5 * noise, min(_CLEAR_SWING, 4.5 * step)) else None


def _otsu(bins: _Bins) -> int:
    """How many bins lie below the split that leaves the least variance on each side."""
    counts = list(itertools.accumulate(count for _, count in bins))
    sums = list(itertools.accumulate(volts * count for volts, count in bins))

    def between(split: int) -> float:
        below, above = counts[split - 1], counts[-1] - counts[split - 1]
        apart = sums[split - 1] / below - (sums[-1] - sums[split - 1]) / above
        return below * above * apart**2

    return max(range(1, len(bins)), key=between)


def _spread(bins: _Bins, about: float) -> float:
    return _quantile(sorted((abs(volts - about), count) for volts, count in bins))


def _quantile(bins: _Bins, share: float = 0.5) -> float:
    enough = share * sum(count for _, count in bins)
    totals = itertools.accumulate(count for _, count in bins)
    return next(volts for (volts, _), total in zip(bins, totals, strict=True) if total >= enough)
