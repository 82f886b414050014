"""Checks and causes in words, the same in the terminal and in every report."""

import math
import re
from collections import Counter
from typing import NamedTuple

from isl976xx_boards import PARTS, Board
from isl976xx_hil.judge.limits_file import AUTHORITY
from isl976xx_hil.judge.verdicts import stored_board
from isl976xx_hil.results import VERDICTS, Check, Result, Stimulus
from isl976xx_sim.record.words import i2c_words, spi_words

_MOST_STIMULI = 40
# For a no and for a yes, by the kind of observation: what was seen, and what a failure adds
_SENTENCES = {
    "answers": (("The chip did not answer", "have"), ("The chip answered", "not have")),
    "flag": (("/FLAG was low", "have been high"), ("/FLAG was high", "have been low")),
    "lit": (("The LEDs were dark", "have been lit"), ("The LEDs were lit", "have been dark")),
}
YES_OR_NO = frozenset(_SENTENCES)
UNTESTED = "The values of COUT, CIN, the inductor and the compensation were not tested."
HOW_TO_DIAGNOSE = "isl976xx hil replay RESULT.json --out DIR"
# Any other suspect is a pin or a component whose name is its key in capitals, or a string.
_SUSPECTS = {
    "ovp_lower": "the lower OVP resistor",
    "ovp_upper": "the upper OVP resistor",
    "inductor": "the inductor",
    "leds": "the LEDs",
    "en": "the EN wire",
    "pwm": "the PWM wire",
    "boost": "the boost converter",
    "power": "the power input",
    "part": "the wrong chip",
    "chip": "a bad chip",
    "bench": "the bench",
    "bus": "the bus",
    "leak": "a leak past the sinks",
    "heat": "heat",
}
Suspects = tuple[str, ...] | None  # empty if no fault fits, and None if none was sought


class Group(NamedTuple):
    """A cause, and the failures that are under it."""

    suspects: Suspects
    message: str
    failures: list[Check]


def by_cause(result: Result) -> list[Group]:
    """Every failure, once. Those of a result that has no causes are in an undiagnosed group."""
    left = {place: check for place, check in enumerate(result.checks) if check.verdict == "fail"}
    groups = [
        Group(cause.suspects, cause.message, [left.pop(n) for n in cause.checks if n in left])
        for cause in result.causes
    ]
    advice = f"This result has no diagnosis. To add one, run {HOW_TO_DIAGNOSE}."
    return [*groups, Group(None, advice, list(left.values()))] if left else groups


def suspects(keys: Suspects, part: str = "") -> str:
    """The heading of a cause, such as "RSET or the bench". The `part` gives the pins' names."""
    if not keys:
        return "Undiagnosed" if keys is None else "Unexplained"
    *others, last = (_suspect(key, part) for key in keys)
    words = f"{', '.join(others)} or {last}" if others else last
    return words[:1].upper() + words[1:]


def _suspect(key: str, part: str) -> str:
    if (string := re.fullmatch(r"string (\d{1,6})", key)) and part in PARTS:
        return f"the string on {PARTS[part].pin_name(int(string[1]))}"
    return _SUSPECTS.get(key, key if " " in key else key.upper())


def cause_lines(result: Result) -> list[str]:
    """What was seen, and then two lines for each cause: its suspects, and what to do."""
    lines = [f"SEEN   {symptom}" for symptom in result.symptoms]
    for group in by_cause(result):
        heading = suspects(group.suspects, result.board["part"])
        lines += [f"CAUSE  {heading} ({counted(len(group.failures), 'failed check')})"]
        lines += [f"  {group.message}"]
    return lines


def failure_lines(check: Check) -> list[str]:
    """A failed check in a terminal: a blank line, its heading, and its explanation."""
    lines = (f"  {label:10}{words}" for label, words in explain(check).items())
    return ["", f"FAIL  {check.heading}", *lines]


def counted(count: int, noun: str) -> str:
    """As in "1 board" and "2 boards"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def verdict_counts(checks: list[Check]) -> list[str]:
    """As in "3 pass" and "1 skip", for each verdict that some of the checks have."""
    counts = Counter(check.verdict for check in checks)
    return [f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict]]


def sentence(kind: str, value: float | None, *, failed: bool = False) -> str:
    """What was seen by a check of yes or no, or by a count of errors. Empty for any other."""
    if value is None:
        return ""
    if kind == "errors":
        many = "There was 1 error" if value == 1 else f"There were {value:g} errors"
        return f"{many}, and there should be none." if value else "There were no errors."
    if kind not in _SENTENCES:
        return ""
    seen, right = _SENTENCES[kind][bool(value)]
    return f"{seen}, but should {right}." if failed else f"{seen}."


def quantity(value: float | None, unit: str, error: float = 0.0) -> str:
    """A value with its unit, to two digits of the instrument's `error`."""
    if value is None:
        return "nothing"
    return f"0x{int(value):02X}" if unit == "hex" else f"{_digits(value, error)} {unit}".strip()


def measured(check: Check) -> str:
    said = sentence(check.probe, check.measured, failed=check.verdict == "fail")
    return said or quantity(check.measured, check.unit, check.error)


def allowed(check: Check) -> str:
    """The band that the measurement must be in. Empty if it reads as a sentence."""
    if sentence(check.probe, check.measured):
        return ""
    if check.low is None or check.low == check.high:
        return quantity(check.low, check.unit)
    return f"{_digits(check.low, check.error)} to {quantity(check.high, check.unit, check.error)}"


def margin(check: Check) -> str:
    """How much of the way from a limit to the middle of its band a check is."""
    return "" if check.margin is None else f"{math.floor(100 * max(-9.99, check.margin))}%"


def explain(check: Check) -> dict[str, str]:
    """What was expected and why, and what was measured."""
    if sentence(check.probe, check.measured):
        return {"seen": measured(check)} | ({"why": check.source} if check.source else {})
    return {
        "expected": allowed(check) + (f" ({check.limit})" if check.limit else ""),
        "why": _why(check),
        "measured": measured(check),
    }


def finding(check: Check) -> str:
    """What a chip showed of an open question."""
    if len(check.shown) == 1:
        return f'the chip shows "{check.shown[0]}"'
    return "undecided: it fits " + " and ".join(f'"{reading}"' for reading in check.shown)


def traffic(result: Result, check: Check, board: Board | None = None) -> list[str]:
    """The stimuli that led up to a check. With the `board`, each transfer is in words too."""
    stimuli = result.stimuli[check.since : check.after]
    lines = [
        f"{each['time']:10.4f} s  {_stimulus(each):18}{_words(each, board)}".rstrip()
        for each in stimuli[-_MOST_STIMULI:]
    ]
    more = len(stimuli) - len(lines)
    return [f"({more} earlier stimuli are in result.json)", *lines] if more else lines


def caveats(result: Result) -> list[str]:
    """What the verdict does not cover, in sentences."""
    partial = [f"Partial plan: {result.partial}."] if result.partial else []
    unseen = [f"Not seen: {'; '.join(result.unseen)}."] if result.unseen else []
    return partial + unseen + ([result.unprotected] if result.unprotected else [])


def own_limits(result: Result) -> str:
    """How much of the verdict rests on a limits file, in a sentence. Empty if none of it does."""
    own = Counter(c.verdict == "waived" for c in result.checks if c.limit == AUTHORITY)
    counts = f"{counted(own[False], 'limit')} and {counted(own[True], 'waiver')}"
    return f"Your limits file gave {counts}." if own else ""


def summary(result: Result) -> str:
    """The verdict, the counts and what they do not cover, in one line."""
    counts = ", ".join(f"{count} {verdict}" for verdict, count in result.counts.items())
    sentences = [f"{result.verdict.upper()}: {counts}.", own_limits(result), *caveats(result)]
    return " ".join(filter(None, sentences)).removesuffix(".")


def scenario(result: Result, title: str) -> str:
    """The words that are shown for a scenario."""
    return result.labels.get(title, title)


def full_currents(result: Result) -> list[Check]:
    """The full-scale current of each chip, with all its strings lit."""
    wanted = ("full current", "current", "")
    return [c for c in result.checks if (c.scenario, c.probe, c.question) == wanted]


def sensitivity(result: Result) -> str:
    """The smallest error of full-scale current that fails on this bench, in a sentence."""
    for check in full_currents(result):
        if check.expected and check.high and check.low:
            # The instrument's error widens the limits, and can also pull a bad value inside them.
            beyond = max(check.high - check.expected, check.expected - check.low) + check.error
            sure = beyond / check.expected + _narrowing(result)
            return f"Smallest current error that this bench always detects: {sure:.1%}."
    return ""


def reach(result: Result) -> str:
    """How small a fault the bench sees and, after a pass, what no bench does."""
    return " ".join(
        filter(None, (sensitivity(result), UNTESTED if result.verdict == "pass" else ""))
    )


def by_need(result: Result) -> dict[str, list[Check]]:
    """The skipped checks, under what would cover them."""
    groups: dict[str, list[Check]] = {}
    for check in result.checks:
        if check.verdict == "skip":
            groups.setdefault(check.needs, []).append(check)
    return groups


def _why(check: Check) -> str:
    if check.probe in ("range", "rating") or check.limit == AUTHORITY:  # no matter for the model
        return check.source
    why = f"the simulator predicts {quantity(check.expected, check.unit, check.error)}"
    if check.asked is not None:
        why += f", and the scenario asked for {quantity(check.asked, check.unit, check.error)}"
    why += f" ({check.source})" if check.source else ""
    if check.error:
        why += f"; the instrument adds ±{check.error:.2g} {check.unit}"
    return why


def _narrowing(result: Result) -> float:
    """The share by which this chip's own current narrowed its band, by settling the constant.

    A chip that is off the other way would be taken for one with the other constant, and pass.
    """
    if not any(c.question == "full_current" and len(c.shown) == 1 for c in result.checks):
        return 0.0
    each = stored_board(result).under_each_reading("full_current")
    currents = [board.full_current().typical for board in each]
    return max(currents) / min(currents) - 1


def _digits(value: float, error: float) -> str:
    if not error > 0:
        return f"{value:.5g}"
    places = min(9, max(0, 1 - math.floor(math.log10(error))))
    return f"{round(value, places) + 0:.{places}f}"


def _words(each: Stimulus, board: Board | None) -> str:
    match each:
        case {"kind": "i2c", "write": out, "read": back, "ack": ack} if board:
            reply = bytes.fromhex(back) if ack else None
            return f"  {i2c_words(board, 0x2C, bytes.fromhex(out), reply)}"
        case {"kind": "spi", "write": out} if board:
            return f"  {spi_words(board, bytes.fromhex(out))[:200]}"
    return ""


def _stimulus(each: Stimulus) -> str:
    match each:
        case {"kind": "i2c", "write": out, "read": back, "ack": ack}:
            reply = f" -> {back}" if back else "" if ack else " NACK"
            return f"I2C {bytes.fromhex(out).hex(' ')}{reply}"
        case {"kind": "spi", "write": out}:
            return f"SPI {out[:64]}{'...' if len(out) > 64 else ''}"
        case {"kind": "frames", "rate": rate}:
            return f"that frame again, {rate:.5g} times a second" if rate else "frames stop"
        case {"kind": "pin", "name": name, "duty": duty}:
            level = {0.0: "low", 1.0: "high"}.get(
                duty
            ) or f"{duty:.2%} at {each.get('hertz', 0):g} Hz"
            return f"{name.upper()} {level}"
        case {"kind": "bus", "low": low}:
            return f"SDA and SCL {'held low' if low else 'let go'}"
        case {"kind": "vin", "volts": volts}:
            return f"VIN {volts:g} V"
    return f"{each['kind']}, channel {each.get('channel')}"
