"""The E12, E96 and E192 series of IEC 60063."""

import bisect
import math


def _decades(mantissas: list[float]) -> list[float]:
    return [float(f"{m}e{exponent}") for exponent in range(-13, 11) for m in mantissas]


E192 = _decades([9.2 if n == 185 else round(10 ** (n / 192), 2) for n in range(192)])
E96 = _decades([round(10 ** (n / 96), 2) for n in range(96)])
E12 = _decades([1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2])


def around(value: float, series: list[float]) -> list[float]:
    """The standard values on either side of a value, the nearest first."""
    index = bisect.bisect(series, value)
    neighbours = series[max(0, index - 1) : index + 1]
    return sorted(neighbours, key=lambda candidate: abs(math.log(candidate / value)))
