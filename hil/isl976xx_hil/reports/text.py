"""A check in words, the same in the terminal and in every report."""

from typing import Any

from isl976xx_hil.results import Check, Result

_MOST_STIMULI = 40


def quantity(value: float | None, unit: str) -> str:
    """A value with its unit."""
    if value is None:
        return "nothing"
    return f"0x{int(value):02X}" if unit == "hex" else f"{value:.5g} {unit}".strip()


def allowed(check: Check) -> str:
    """The band that the measurement must be in."""
    if check.low == check.high:
        return quantity(check.low, check.unit)
    return f"{check.low:.5g} to {quantity(check.high, check.unit)}"


def explain(check: Check) -> dict[str, str]:
    """What was expected and why, and what was measured."""
    why = f"the reference predicts {quantity(check.expected, check.unit)}"
    if check.asked is not None:
        why += f", and the scenario asked for {quantity(check.asked, check.unit)}"
    why += f" ({check.source})" if check.source else ""
    if check.error:
        why += f"; the instrument adds ±{check.error:.2g} {check.unit}"
    return {
        "expected": allowed(check),
        "why": why,
        "measured": quantity(check.measured, check.unit),
    }


def finding(check: Check) -> str:
    """What a chip showed of an open question."""
    if len(check.shown) == 1:
        return f'the chip shows "{check.shown[0]}"'
    return "undecided: it fits " + " and ".join(f'"{reading}"' for reading in check.shown)


def traffic(result: Result, check: Check) -> list[str]:
    """The stimuli that led up to a check."""
    stimuli = result.stimuli[check.since : check.after]
    lines = [f"{each['time']:10.4f} s  {_stimulus(each)}" for each in stimuli[-_MOST_STIMULI:]]
    more = len(stimuli) - len(lines)
    return [f"({more} earlier stimuli are in result.json)", *lines] if more else lines


def summary(result: Result) -> str:
    """The verdict and the counts, in one line."""
    counts = ", ".join(f"{count} {verdict}" for verdict, count in result.counts.items())
    return f"{result.verdict.upper()}: {counts}"


def _stimulus(each: dict[str, Any]) -> str:
    match each:
        case {"kind": "i2c", "write": out, "read": back, "ack": ack}:
            reply = f" -> {back}" if back else "" if ack else " NACK"
            return f"I2C {bytes.fromhex(out).hex(' ')}{reply}"
        case {"kind": "spi", "write": out}:
            return f"SPI {out[:64]}{'...' if len(out) > 64 else ''}"
        case {"kind": "pin", "name": name, "duty": duty}:
            level = {0: "low", 1: "high"}.get(duty) or f"{duty:.2%} at {each.get('hertz')} Hz"
            return f"{name.upper()} {level}"
        case {"kind": "vin", "volts": volts}:
            return f"VIN {volts} V"
    return f"{each['kind']}, channel {each.get('channel')}"
