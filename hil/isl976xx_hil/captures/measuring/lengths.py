"""Tells PWM from other edges: its periods, highs and lows repeat, but for jitter and sampling."""

import math
from collections.abc import Callable

_ODD_SAMPLE = 335e-9  # 3 MHz is the slowest usual rate whose sample is no whole number of ns


class Lengths:
    """A run of lengths of time that are alike."""

    def __init__(self) -> None:
        self.count, self.total = 0, 0.0
        self.least, self.most = math.inf, 0.0

    def add(self, length: float, alike: Callable[[float, float], bool]) -> bool:
        """Take one more, if the run's shortest and longest would then be `alike`."""
        if not self.least <= length <= self.most:
            least, most = min(self.least, length), max(self.most, length)
            if self.count and not alike(least, most):
                return False
            self.least, self.most = least, most
        self.count += 1
        self.total += length
        return True

    @property
    def mean(self) -> float:
        return self.total / self.count


def likely_sample(period: float, *lengths: float) -> float:
    """The longest sample of which all these lengths are made, if an analyser might have it."""
    common = math.gcd(*(round(length * 1e9) for length in lengths)) * 1e-9
    return min(max(common, _ODD_SAMPLE), period / 25)
