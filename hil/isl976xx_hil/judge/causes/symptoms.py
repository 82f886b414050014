"""What was measured wrong, in sentences that hold no guess."""

from collections.abc import Iterator

from isl976xx_hil.judge.causes.facts import DARK, Facts, share
from isl976xx_hil.results import Check, Result

_MOST_OTHERS = 3
_NO_AND_YES = {
    "answers": ("the chip does not answer", "the chip answers"),
    "flag": ("/FLAG is low", "/FLAG is high"),
    "lit": ("the LEDs are dark", "the LEDs are lit"),
}
_SAID = ("current", "vout", "string", "resting", "matching", "step", "rating", "difference")


def dropped_transfers(result: Result) -> list[Check]:
    """The failures that a transfer with no ACK gave."""
    errors = [c for c in result.failures if c.probe in ("errors", "answers") and c.after]
    if not any(each.get("ack") for each in result.stimuli):
        return []  # it never answered at all
    return [check for check in errors if result.stimuli[check.after - 1].get("ack") is False]


def of_the_board(result: Result, *, said: bool) -> Iterator[str]:
    """Of the bus, and of the failures that are not about current or VOUT, if those are `said`."""
    if dropped := dropped_transfers(result):
        count = sum(each["kind"] == "i2c" for each in result.stimuli)
        yield f"{len(dropped)} of {count} transfers were not acknowledged."
    others = [c for c in result.failures if c not in dropped and not (said and c.probe in _SAID)]
    for check in others[:_MOST_OTHERS]:
        yield _sentence(check)
    if len(others) > _MOST_OTHERS:
        yield f"Other checks that failed: {len(others) - _MOST_OTHERS}."


def of_a_chip(facts: Facts) -> Iterator[str]:
    """Of its LED current and its VOUT."""
    total, odd = facts.total, facts.odd_currents()
    vout = "" if facts.vout is None else f" VOUT is {facts.vout:.1f} V."
    dark = [n for n in odd if abs(share(facts.alone[n])) < DARK]
    if facts.is_dark:
        yield f"No LED current flows.{vout}"
    elif facts.does_not_dim and total:
        yield f"{total.measured:.3g} mA flows at a dim level, and dimming hardly lowers it."
    elif dark:
        carry, they = ("carry", "they are") if len(dark) > 1 else ("carries", "it is")
        volts = max(facts.volts.get(n, 0) for n in dark)
        moves = "rises to" if facts.level(volts) in ("high", "ovp") else "is"
        yield f"{facts.pins(dark)} {carry} no current. VOUT {moves} {volts:.0f} V when {they} on."
    elif facts.usual and facts.usual.verdict == "fail":
        who = "Each string, lit alone, carries" if facts.alone else "The strings together carry"
        yield f"{who} {_amount(facts, facts.usual)}.{vout}"
    elif failed := [check for check in facts.together if check.verdict == "fail"]:
        yield f"{failed[0].heading}: the strings carry {_amount(facts, failed[0])}.{vout}"
    for n in (n for n in odd if n not in dark):
        yield f"{facts.pins([n])} carries {_amount(facts, facts.alone[n])}."
    for n in (n for n in facts.odd_voltages() if n not in dark):
        yield f"VOUT is {facts.volts[n]:.1f} V with {facts.pins([n])} alone, unlike the others."
    for check in facts.unasked[:1]:
        yield f"{check.heading}: {check.measured:.3g} mA flows, where there should be none."


def _amount(facts: Facts, check: Check) -> str:
    at_least = "at least " if facts.is_clipped(check) else ""
    return f"{at_least}{share(check):z.0%} of the expected current"


def _sentence(check: Check) -> str:
    values = (check.measured, check.low, check.high)
    if check.probe in _NO_AND_YES:
        return f"{check.heading}: {_NO_AND_YES[check.probe][bool(check.measured)]}."
    measured, low, high = (
        f"0x{int(each or 0):02X}" if check.unit == "hex" else f"{each or 0:.4g}" for each in values
    )
    unit = "" if check.unit in ("hex", "") else f" {check.unit}"
    right = low if low == high else f"{low} to {high}"
    return f"{check.heading}: {measured}{unit}, where it should be {right}{unit}."
