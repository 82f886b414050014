"""The switching frequency, from a logic capture of a switch node that may ring.

Ringing adds edges, so counting them gives too much. But the whole waveform repeats with each
switching period, so the lowest line of its spectrum is the frequency.
"""

import cmath
import itertools
import math
from collections.abc import Sequence

SECONDS = 250e-6  # of capture
ERROR = 0.005  # of the result
_LOWEST, _HIGHEST, _STEP = 100_000, 2_000_000, 8_000  # hertz
_GLANCE = 60e-6  # seconds: so short a stretch has lines that are wider than _STEP
# Shares of the strongest line: more than its side lobes; more than an alias of the ringing; noise.
_STRONG, _SURE, _FAINT = 0.3, 0.85, 0.07
_LEAST = 0.08  # the amplitude of a square wave with a duty of 8%

_Transition = tuple[float, bool]  # seconds, and the level from then on


def fundamental(changes: Sequence[_Transition]) -> float | None:
    """Hertz: 0 for a node that rests, and None where the spectrum is in doubt."""
    if len(changes) < 3:
        return 0.0
    glance = [change for change in changes if change[0] <= changes[0][0] + _GLANCE]
    spectrum = {hertz: _strength(glance, hertz) for hertz in range(_LOWEST, _HIGHEST, _STEP)}
    strongest = max(spectrum.values())
    if not strongest:
        return None
    first = next(hertz for hertz, strength in spectrum.items() if strength >= _STRONG * strongest)
    near = range(first - _STEP, first + 5 * _STEP, 1000)
    found = max(near, key=lambda hertz: _strength(changes, hertz))
    # A line at a half or a third would make it a harmonic of something too weak to be sure of.
    below = max(_strength(changes, found * share) for share in (1 / 3, 1 / 2))
    strong = _strength(changes, found) >= max(_SURE * strongest, _LEAST)
    return float(found) if strong and below < _FAINT * strongest else None


def _strength(changes: Sequence[_Transition], hertz: float) -> float:
    """The amplitude at one frequency of the waveform, less its mean."""
    start, end, turn = changes[0][0], changes[-1][0], -2j * math.pi * hertz
    if end <= start:
        return 0.0
    total, high = 0j, 0.0
    for (begin, level), (until, _) in itertools.pairwise(changes):
        if level:
            total += cmath.exp(turn * (until - start)) - cmath.exp(turn * (begin - start))
            high += until - begin
    total -= high / (end - start) * (cmath.exp(turn * (end - start)) - 1)
    return abs(total / turn) / (end - start)
