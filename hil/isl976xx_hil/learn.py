"""Takes limits from the results of boards that are known to be good.

docs/limits.md has the method.
"""

import functools
import json
import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from isl976xx_boards.errors import InputError
from isl976xx_hil.judge.limits_file import FORMAT, LimitsFile, rating
from isl976xx_hil.judge.verdicts import rejudged, stored_board
from isl976xx_hil.reports import text
from isl976xx_hil.results import RATINGS, Check, Result

LEAST_BOARDS, LEAST_TO_TIGHTEN = 5, 30
_NEAR = 0.01  # a limit that a good board would break as often as this is moved
_RISK = 0.005  # that a good board breaks any of the limits that are then set
_OF_THE_LEDS = ("vout", "string")  # whose spread has ends, since LEDs are binned
_TRIMMED = 1.5  # a normal spread, over that of its middle four fifths
_SIGMAS = 6  # of part average testing (AEC-Q001)
# What else would put a whole lot off the model, by the kind of check
_TO_MEASURE = {
    "current": "RSET and the shunt",
    "vout": "the voltage of one string",
    "ovp": "both OVP resistors",
    "frequency": "the part that sets the dimming frequency",
    "switching": "the part or the strap that sets the switching frequency",
}


@dataclass
class Lesson:
    """`lines` are those of the limits file. `rows` say where the boards differ from the model."""

    lines: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def learn(results: dict[str, Result], *, tighten: bool = False) -> Lesson:
    """`results` has one run for each board, under the words that name that board."""
    _need(len(results), tighten)
    first, lesson = next(iter(results.values())), Lesson()
    if any((r.board, r.hardware) != (first.board, first.hardware) for r in results.values()):
        raise InputError("these are not all runs of one board file, and all real or all virtual")
    board = stored_board(first)
    results = {who: rejudged(result, LimitsFile(board)) for who, result in results.items()}
    for who, check in _unlike_the_rest(results).items():
        lesson.notes.append(f"Left out {who}, which is unlike the rest: {check.heading}.")
        del results[who]
    _need(len(results), False, " ".join(lesson.notes))

    lesson.lines += [f"# {first.notice}"] if first.notice else []
    lesson.lines += [f"format = {FORMAT}", f'part = "{board.part.name}"', "", "[readings]"]
    by_name = [list(checks.values()) for checks in _by_name(results)]
    for check, *others in by_name:
        if len(check.shown) == 1 and all(other.shown == check.shown for other in others):
            lesson.lines.append(f"{check.question} = {json.dumps(check.shown[0])}")
            lesson.notes.append(f"All answer the open question alike: {lesson.lines[-1]}.")
    risk = _RISK / (2 * sum(checks[0].margin is not None for checks in by_name) or 1)
    broken = {check.probe for result in results.values() for check in result.failures}
    for checks in by_name:
        if checks[0].margin is not None:
            sides = _wider(checks, risk) if _is_off(checks) or checks[0].probe in broken else {}
            sides |= _narrower(checks, risk) if tighten and len(checks) > len(results) / 2 else {}
            _write_limits(checks, sides, rating(board, checks[0]), lesson)
        elif any(check.verdict == "fail" for check in checks):
            _propose_waiver(checks, lesson)
    return lesson


def _need(count: int, tighten: bool, notes: str = "") -> None:
    least, what = (LEAST_TO_TIGHTEN, "--tighten") if tighten else (LEAST_BOARDS, "learning")
    if count < least:
        raise InputError(f"{what} needs at least {least} boards, and has {count}. {notes}".strip())


def _by_name(results: dict[str, Result]) -> Iterator[dict[str, Check]]:
    """Each check that enough of the boards have measured, by board."""
    found: dict[str, dict[str, Check]] = {}
    for who, result in results.items():
        for check in result.checks:
            if check.measured is not None and check.scenario != RATINGS:
                found.setdefault(check.name, {})[who] = check
    return (checks for checks in found.values() if len(checks) >= LEAST_BOARDS)


def _unlike_the_rest(results: dict[str, Result]) -> dict[str, Check]:
    """Boards that were stopped at a rating, or are far from the four fifths that are most alike."""
    unlike = {w: c for w, r in results.items() for c in r.failures if c.scenario == RATINGS}
    for checks in _by_name(results):
        middle = statistics.median(_values(list(checks.values())))
        order = sorted(checks, key=lambda who: abs((checks[who].measured or 0) - middle))
        usual = [checks[who] for who in order[: len(order) - len(order) // 5]]
        low, high = _interval(usual, _RISK / 100)
        low, high = (middle + _TRIMMED * (end - middle) for end in (low, high))
        room = ((usual[0].high or 0) - (usual[0].low or 0)) / 4  # less than this does not matter
        for who in order[len(usual) :]:
            if (
                not min(low, middle - room)
                <= (checks[who].measured or 0)
                <= max(high, middle + room)
            ):
                unlike.setdefault(who, checks[who])
    return unlike


def _is_off(checks: list[Check]) -> bool:
    """Whether the boards' mean is outside the middle half of the model's tolerance."""
    if checks[0].probe in _OF_THE_LEDS:  # any LEDs within the board file's range will do
        return False
    return (replace(checks[0], measured=statistics.mean(_values(checks))).margin or 0) < 0.5


def _wider(checks: list[Check], risk: float) -> dict[str, float]:
    """New limits in place of those that good boards break or come near."""
    values, (low, high) = _values(checks), _interval(checks, risk)
    near_low, near_high = _interval(checks, _NEAR)
    mean, deviation = statistics.mean(values), statistics.stdev(values)
    if checks[0].probe in _OF_THE_LEDS and (checks[0].low or 0) < mean < (checks[0].high or 0):
        low, high = near_low, near_high = min(values) - deviation, max(values) + deviation
    sides = {}
    if min(near_low, *values) < max(check.low or 0 for check in checks):
        sides["low"] = min(low, *values)
    if max(near_high, *values) > min(check.high or 0 for check in checks):
        sides["high"] = max(high, *values)
    return sides


def _narrower(checks: list[Check], risk: float) -> dict[str, float]:
    """Part average testing, where that is narrower than the model."""
    (lower, middle, upper), (low, high) = (
        statistics.quantiles(_values(checks)),
        _interval(checks, risk),
    )
    reach = _SIGMAS * (upper - lower) / 1.35  # its robust standard deviation
    low, high = min(low, middle - reach), max(high, middle + reach)
    sides = {"low": low} if low > (checks[0].low or 0) else {}
    return sides | ({"high": high} if high < (checks[0].high or 0) else {})


def _write_limits(
    checks: list[Check], sides: dict[str, float], most: float, lesson: Lesson
) -> None:
    check, values = checks[0], _values(checks)
    mean, deviation = statistics.mean(values), statistics.stdev(values)
    seen = f"mean {mean:.4g} {check.unit}, standard deviation {deviation:.2g} {check.unit}"
    if failed := sum(each.verdict == "fail" for each in checks):
        lesson.rows.append([check.heading, text.allowed(check), seen, f"{failed} of {len(checks)}"])
        off = mean / check.expected - 1 if check.expected else 0
        is_whole_lot = abs(mean - (check.expected or 0)) > 2 * deviation and not check.question
        side = "above" if off > 0 else "below"
        what = _TO_MEASURE.get(check.probe, "")
        if what and off and is_whole_lot and not any(what in note for note in lesson.notes):
            lesson.notes.append(
                f"{check.heading}: the whole lot is {abs(off):.0%} {side} the model. A wrong "
                f"component would do the same, so measure {what} before you trust this file."
            )
    if "high" in sides and (capped := min(sides.pop("high"), 0.999 * most)) > mean:
        sides["high"] = capped
    if sides:
        lesson.lines += ["", f"[checks.{json.dumps(check.name)}]"]
        for side, value in sides.items():
            lesson.lines.append(f"{side} = {json.dumps(f'{value:.6g} {check.unit}'.strip())}")
        lesson.lines.append(f"reason = {json.dumps(f'Learned from {len(checks)} boards: {seen}')}")


def _propose_waiver(checks: list[Check], lesson: Lesson) -> None:
    check = next(check for check in checks if check.verdict == "fail")
    failed, seen = sum(c.verdict == "fail" for c in checks), text.measured(check)
    lesson.rows.append([check.heading, text.allowed(check), seen, f"{failed} of {len(checks)}"])
    if failed == len(checks):
        reason = json.dumps(f"All {failed} good boards disagree with the model: {seen}")
        lesson.lines += ["", "# To accept this waiver, take the # off the three lines below."]
        lesson.lines += [f"# [checks.{json.dumps(check.name)}]", "# waive = true"]
        lesson.lines.append(f"# reason = {reason}")
        lesson.notes.append(f"The file proposes a waiver, for you to accept: {check.heading}.")
    else:
        lesson.notes.append(f"The boards disagree, so some will still fail: {check.heading}.")


def _values(checks: Sequence[Check]) -> list[float]:
    return [check.measured or 0.0 for check in checks]


def _interval(checks: Sequence[Check], risk: float) -> tuple[float, float]:
    """The prediction interval of the next board, which is beyond each end with this `risk`."""
    values, count = _values(checks), len(checks)
    # Equal values show only that the instrument could not tell the boards apart.
    least = ((checks[0].high or 0) - (checks[0].low or 0)) / 100
    deviation = max(statistics.stdev(values), least)
    reach = student_t(count - 1, risk) * deviation * math.sqrt(1 + 1 / count)
    return statistics.mean(values) - reach, statistics.mean(values) + reach


@functools.cache
def student_t(freedom: int, tail: float) -> float:
    """The value that Student's t exceeds with this chance (Abramowitz and Stegun, 26.7.3 and 4)."""
    low, high, is_odd = 0.0, math.pi / 2, freedom % 2 == 1
    for _ in range(40):
        angle = (low + high) / 2
        series, term = 0.0, math.cos(angle) if is_odd else 1.0
        for power in range(freedom % 2, freedom - 1, 2):
            series += term
            term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
        within = math.sin(angle) * series
        within = (angle + within) * 2 / math.pi if is_odd else within
        low, high = (angle, high) if within < 1 - 2 * tail else (low, angle)
    return math.sqrt(freedom) * math.tan(low)
