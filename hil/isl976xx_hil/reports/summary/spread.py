"""One measurement over many boards, in a fixed amount of memory."""

import math

from isl976xx_hil.reports.summary.runs import Outcome

BINS, OUTSIDE = 20, 3  # of the histogram: between the limits, and beyond each of them


class Spread:
    """Limits hold the instrument's error, so they differ a little from run to run.

    `low` and `high` are the narrowest. `margin` and `histogram` hold each value against its own.
    `mean`, `deviation` and `cpk` are of the boards that passed, so a dead board does not set them.
    """

    def __init__(self, name: str, unit: str, probe: str = "") -> None:
        self.name, self.unit, self.probe = name, unit, probe
        self.count = self.failed = self._passed = 0
        self.least, self.most = math.inf, -math.inf
        self._mean = self._squares = 0.0
        self.low: float | None = None
        self.high: float | None = None
        self.margin: float | None = None  # to the nearer limit: 1 in the middle, below 0 outside
        self.histogram = [0] * (BINS + 2 * OUTSIDE)

    def add(self, outcome: Outcome, passed: bool = True) -> None:
        value, low, high = outcome.measured, outcome.low, outcome.high
        if value is None:
            return
        self.count += 1
        self.failed += outcome.verdict == "fail"
        if value < self.least:  # quicker than min(), and this runs for every check of every board
            self.least = value
        if value > self.most:
            self.most = value
        if passed:  # Welford's method
            self._passed += 1
            step = value - self._mean
            self._mean += step / self._passed
            self._squares += step * (value - self._mean)
        if low is None or high is None:
            return
        if self.low is None or low > self.low:
            self.low = low
        if self.high is None or high < self.high:
            self.high = high
        if high - low > 1e-30:
            share = (value - low) / (high - low)
            margin = 2 * (share if share < 0.5 else 1 - share)
            if self.margin is None or margin < self.margin:
                self.margin = margin
            place = BINS - 1 if share == 1 else math.floor(share * BINS)
            if margin < 0:
                place = max(-OUTSIDE, min(BINS + OUTSIDE - 1, place))
            self.histogram[OUTSIDE + place] += 1

    @property
    def mean(self) -> float | None:
        """None if no board passed."""
        return self._mean if self._passed else None

    @property
    def cpk(self) -> float | None:
        """The distance from the mean to the nearer limit, over three standard deviations."""
        if not self.deviation or self.low is None or self.high is None:
            return None
        return min(self._mean - self.low, self.high - self._mean) / (3 * self.deviation)

    @property
    def deviation(self) -> float | None:
        """The sample's standard deviation. None for a single board."""
        return math.sqrt(self._squares / (self._passed - 1)) if self._passed > 1 else None
