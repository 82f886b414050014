"""A check in words, the same in the terminal and in every report."""

import math

from isl976xx_boards import Board
from isl976xx_hil.judge.verdicts import stored_board
from isl976xx_hil.results import Check, Result, Stimulus
from isl976xx_sim.record.words import i2c_words, spi_words

_MOST_STIMULI = 40
# What was seen, for a no and for a yes, by the kind of observation
_SENTENCES = {
    "answers": ("The chip did not answer", "The chip answered"),
    "flag": ("/FLAG was low", "/FLAG was high"),
    "lit": ("The LEDs were dark", "The LEDs were lit"),
}


def quantity(value: float | None, unit: str, error: float = 0.0) -> str:
    """A value with its unit, to two digits of the instrument's `error`."""
    if value is None:
        return "nothing"
    return f"0x{int(value):02X}" if unit == "hex" else f"{_digits(value, error)} {unit}".strip()


def measured(check: Check) -> str:
    """What a check measured."""
    if check.probe in _SENTENCES and check.measured is not None:
        return _SENTENCES[check.probe][bool(check.measured)] + "."
    return quantity(check.measured, check.unit, check.error)


def allowed(check: Check) -> str:
    """The band that the measurement must be in."""
    if check.probe in _SENTENCES:
        return ""
    if check.low is None or check.low == check.high:
        return quantity(check.low, check.unit)
    return f"{_digits(check.low, check.error)} to {quantity(check.high, check.unit, check.error)}"


def margin(check: Check) -> str:
    """How much of the way from a limit to the middle of its band a check is."""
    return "" if check.margin is None else f"{math.floor(100 * max(-9.99, check.margin))}%"


def explain(check: Check) -> dict[str, str]:
    """What was expected and why, and what was measured."""
    if check.probe in _SENTENCES:
        return {"seen": measured(check), "why": f"a good chip does the opposite ({check.source})"}
    if check.probe == "errors":
        return {"seen": f"{measured(check)}, and there should be none.", "why": check.source}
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
    return partial + ([f"Not seen: {'; '.join(result.unseen)}."] if result.unseen else [])


def summary(result: Result) -> str:
    """The verdict, the counts and what they do not cover, in one line."""
    counts = ", ".join(f"{count} {verdict}" for verdict, count in result.counts.items())
    return " ".join([f"{result.verdict.upper()}: {counts}.", *caveats(result)]).removesuffix(".")


def scenario(result: Result, title: str) -> str:
    """The words that are shown for a scenario."""
    return result.labels.get(title, title)


def sensitivity(result: Result) -> str:
    """The smallest error of full-scale current that fails on this bench, in a sentence."""
    for check in result.checks:
        full_scale = (check.scenario, check.probe, check.question) == (
            "full current",
            "current",
            "",
        )
        if full_scale and check.expected and check.high and check.low:
            # The instrument's error widens the limits, and can also pull a bad value inside them.
            beyond = max(check.high - check.expected, check.expected - check.low) + check.error
            sure = beyond / check.expected + _narrowing(result)
            return f"Smallest current error that this bench always detects: {sure:.1%}."
    return ""


def by_need(result: Result) -> dict[str, list[Check]]:
    """The skipped checks, under what would cover them."""
    groups: dict[str, list[Check]] = {}
    for check in result.checks:
        if check.verdict == "skip":
            groups.setdefault(check.needs, []).append(check)
    return groups


def _why(check: Check) -> str:
    if check.probe == "range":  # a scenario's own measurement, of which the reference knows nothing
        return check.source
    why = f"the reference predicts {quantity(check.expected, check.unit, check.error)}"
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
