"""A failed run's measurements, and how well a board that was built wrongly would fit them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_hil.judge.observations import OBSERVABLES, OUTPUT_VOLTS, arguments_of
from isl976xx_hil.judge.reference import Reference
from isl976xx_hil.results import Check, Result
from isl976xx_sim import Variation
from isl976xx_sim.virtual import Assembly

# What the reference predicts of a faulty board. The other checks are worked out from these.
_EXACT = ("register", "answers", "flag", "length")
_PREDICTED = (*_EXACT, *OUTPUT_VOLTS, "current", "duty", "frequency", "switching")
_SLACK = 0.04  # share by which the size of a fault may be misjudged
_TYPICAL = Variation(vout_time=1e-3)  # so that COUT keeps its charge when the boost stops


class Prediction(NamedTuple):
    """What one check would have measured."""

    value: float
    low: float
    high: float


class Fit(NamedTuple):
    """How a guess fares. Checks are given by their places in the result."""

    explained: frozenset[int]  # failures that it predicts
    misfits: int  # failures that it does not predict, and passes that it would have failed
    contradicted: int  # those passes alone
    predictions: dict[int, Prediction]


class Evidence:
    """It knows nothing but the stored result. `board` has the answers that the chip showed."""

    def __init__(self, result: Result, board: Board) -> None:
        self.result, self.board = result, board
        self.checks = {
            place: check
            for place, check in enumerate(result.checks)
            if check.probe in _PREDICTED
            and check.measured is not None
            and not _rests_on_an_open_question(check)
        }
        self.failed = frozenset(n for n, check in self.checks.items() if check.verdict == "fail")
        self.most_current = result.ranges.get("mA", math.inf)
        self.sound: dict[int, Prediction] = {}
        self.lit: dict[int, set[int]] = {}  # the strings that a sound board would have lit
        for place, reference, prediction in self._replay(Assembly()):
            self.sound[place] = prediction
            on = (
                divmod(n, board.part.channels)
                for n, c in enumerate(reference.sim.channels)
                if c.duty
            )
            self.lit[place] = {chip * board.strings + n // board.ganged for chip, n in on}

    def fit(self, assembly: Assembly, give_up_above: float = math.inf) -> Fit | None:
        """Replay the run on this assembly. None as soon as it is clear that it does not fit."""
        explained, predictions = set(), {}
        misfits = contradicted = 0
        for place, _, prediction in self._replay(assembly):
            predictions[place] = prediction
            check, failed = self.checks[place], place in self.failed
            if _alike(prediction, self.sound[place]):
                fits = not failed
            else:
                fits = prediction.low <= (check.measured or 0) <= prediction.high
            if fits and failed:
                explained.add(place)
            misfits += not fits
            contradicted += not (fits or failed)
            if misfits > give_up_above or contradicted > len(self.failed) / 3:
                return None
        return Fit(frozenset(explained), misfits, contradicted, predictions)

    def _replay(self, assembly: Assembly) -> Iterator[tuple[int, Reference, Prediction]]:
        reference = Reference(assembly.built(self.board), self.result.stimuli, _TYPICAL)
        assembly.apply(reference.sim)
        for place, check in self.checks.items():
            reference.run_to(check.after, check.time)
            value = OBSERVABLES[check.probe].predict(reference, arguments_of(check))
            yield place, reference, Prediction(*self._spread(reference, assembly, check, value))

    def _spread(
        self, reference: Reference, assembly: Assembly, check: Check, value: float | None
    ) -> tuple[float, float, float]:
        """The value that the instrument would show, and the least and the most."""
        if value is None or (check.probe == "length" and assembly.missing & {"power", "en"}):
            value = 0 if check.probe == "length" else -1
        if check.probe in _EXACT:
            return value, value, value
        if check.probe in OUTPUT_VOLTS:
            value = (
                0
                if "vbus" in assembly.missing
                else min(value, self.result.ranges.get("V", math.inf))
            )
            leds = self.board.vout
            at_ovp = value > 0.98 * reference.board.ovp.typical
            spread = 0.01 if at_ovp else (leds.high - leds.low) / 2 / leds.typical
            slack = value * (_SLACK + spread) + 0.5
            if (
                value
                and reference.board.ovp.low * self.board.part.ovp_window.low
                > self.result.ranges.get("V", math.inf)
            ):
                return (
                    value,
                    self.board.ovp.high,
                    self.result.ranges.get("V", math.inf),
                )  # as high as the boost can go
            if check.probe == "string" and not reference.sim.switching_frequency:
                return value, min(value, reference.sim.vin) - slack, value + slack  # COUT drains
            return value, value - slack, value + slack
        band = OBSERVABLES[check.probe].band
        assert band
        low, high = (
            band(reference, arguments_of(check), value)[:2]
            if value or check.probe == "current"
            else (0, 0)
        )
        low, high = low - _SLACK * value, high + _SLACK * value
        if check.probe == "current":
            low, high = self._with_slow_dimming(reference, low, high)
            most = self.most_current
            value, low, high = (
                max(-most, min(most, each * assembly.sensor_gain)) for each in (value, low, high)
            )
        return value, min(low, high) - check.error, max(low, high) + check.error

    def _with_slow_dimming(
        self, reference: Reference, low: float, high: float
    ) -> tuple[float, float]:
        """The sensor averages for as long as the board file suggests, so it can miss a pulse."""
        own, built = self.board.dimming, reference.board.dimming
        channels = reference.sim.channels
        if own and built and built.typical < own.low and any(0 < c.duty < 1 for c in channels):
            return -1e-3, 1.1 * sum(channel.peak_current for channel in channels)
        return low, high


def _rests_on_an_open_question(check: Check) -> bool:
    """A faulty board may not have shown its answer, and the prediction would then be a guess."""
    return bool(check.question) and check.probe in (*_EXACT, "current")


def _alike(one: Prediction, other: Prediction) -> bool:
    """Whether a fault makes no difference to a check."""
    pairs = zip(one, other, strict=True)
    return all(math.isclose(a, b, rel_tol=0.003, abs_tol=1e-6) for a, b in pairs)
