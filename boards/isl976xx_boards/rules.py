"""Holds a board against its datasheet, at the worst corner of supply, LEDs and tolerances."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from isl976xx_boards import boost
from isl976xx_boards.board import Board
from isl976xx_boards.part import Figure
from isl976xx_boards.units import format_quantity


class Rule(NamedTuple):
    """One limit, and the board's worst value against it. A `rating` guards against damage."""

    name: str
    value: float
    bound: Literal["max", "min"]
    limit: float
    unit: str
    source: str
    rating: bool = False

    @property
    def margin(self) -> float:
        """How far the value is inside the limit. Negative if the rule is broken."""
        return self.limit - self.value if self.bound == "max" else self.value - self.limit

    @property
    def ok(self) -> bool:
        """Whether the rule holds."""
        return self.margin >= -1e-9 * abs(self.limit)

    def __str__(self) -> str:
        value, limit = (format_quantity(n, self.unit) for n in (self.value, self.limit))
        side = "at most" if self.bound == "max" else "at least"
        return f"{self.name} is {value}, and must be {side} {limit} ({self.source})"


def check_board(board: Board) -> list[Rule]:
    """Every rule that applies to a board."""
    return [*_ratings(board), *_regulation(board), *_boost(board), *_dimming(board), _heat(board)]


def _at_most(name: str, value: float, limit: Figure, unit: str, rating: bool = False) -> Rule:
    return Rule(name, value, "max", limit.high, unit, limit.source, rating)


def _at_least(name: str, value: float, limit: Figure, unit: str) -> Rule:
    return Rule(name, value, "min", limit.low, unit, limit.source)


def _ratings(board: Board) -> Iterator[Rule]:
    part, current = board.part, board.highest_current
    source = f"the board's max_current; {board.full_current().source}"
    yield Rule("LED current", current * board.ganged, "max", board.max_current, "A", source, True)
    yield _at_most("channel current", current, part.current_max, "A", rating=True)
    if part.current_max_below_12v and board.vin_min < 12:
        limit = part.current_max_below_12v
        yield _at_most("channel current below 12 V", current, limit, "A", rating=True)
    yield _at_most("ambient temperature", board.ambient_max, part.ambient, "°C")
    yield _at_least("lowest supply", board.vin_min, part.vin, "V")
    yield _at_most("highest supply", board.vin_max, part.vin, "V", rating=True)
    yield _at_most("VOUT", board.vout.high, part.vout_max, "V", rating=True)
    yield _at_most("OVP level", board.ovp.high, part.vout_max, "V", rating=True)
    if board.strapping.control == "reserved":
        yield Rule("reserved strap settings", 1, "max", 0, "", f"{part.datasheet}, Table 1")


def _regulation(board: Board) -> Iterator[Rule]:
    vout, ovp, window = board.vout, board.ovp, board.part.ovp_window
    yield Rule("OVP margin: highest VOUT", vout.high, "max", ovp.low, "V", ovp.source)
    if window.low:
        floor = window.low * ovp.high
        yield Rule("OVP window: lowest VOUT", vout.low, "min", floor, "V", window.source)
    if ratio := board.part.boost_ratio:
        yield _at_most("VOUT from the lowest supply", vout.high, ratio.times(board.vin_min), "V")
    if board.strings > 1:
        yield _mismatch(board)
    limits = board.switching_in_use.duty
    yield _at_most("highest boost duty", boost.duty(board.vin_min, vout.high), limits, "%")
    yield _at_least("lowest boost duty", boost.duty(board.vin_max, vout.low), limits, "%")


def _mismatch(board: Board) -> Rule:
    """A healthy string that is too far below the highest is shut down as if it were shorted."""
    spread = math.sqrt(board.series) * (board.vf_max - board.vf_min)  # the LEDs vary independently
    if board.string_voltages:
        spread = max(board.string_voltages) - min(board.string_voltages)
    threshold, volts = board.part.short_thresholds[-1], spread + board.part.headroom.high
    return Rule(
        "string mismatch against short threshold",
        volts,
        "max",
        threshold.low,
        "V",
        threshold.source,
    )


def _load(board: Board) -> float:
    return board.highest_current / board.part.matching.high * len(board.fitted)


def _boost(board: Board) -> Iterator[Rule]:
    parts, equations = board.components, board.part.boost_equations
    vout, load, limit = board.vout.high, _load(board), board.switch_limit
    frequency = board.switching_in_use.frequency
    inductor = parts["inductor"] * (1 - board.inductor_tolerance)
    # The ripple term peaks at VIN = VOUT / 2, so the worst supply can lie between the ends.
    supplies = (board.vin_min + (board.vin_max - board.vin_min) * n / 50 for n in range(51))
    peak = max(boost.cycle(vin, vout, load, inductor, frequency.low).peak for vin in supplies)
    saturation = parts["inductor_isat"]
    yield Rule("inductor peak against saturation", peak, "max", saturation, "A", equations, True)
    yield Rule("inductor peak against switch limit", peak, "max", limit.low, "A", limit.source)
    if board.part.limit_below_saturation:
        source = f"{board.part.datasheet}, Inductor"
        yield Rule("switch limit against saturation", limit.high, "max", saturation, "A", source)
    if "rosc" in parts:
        allowed = board.part.switching[0].frequency
        yield _at_least("lowest switching frequency", frequency.typical, allowed, "Hz")
        yield _at_most("highest switching frequency", frequency.typical, allowed, "Hz")
        supported = Figure(0.02, 0.05, 0.1, "FN7953, Soft-Start and Boost Current Limit")
        yield _at_least("lowest sense resistor", parts["rsense"], supported, "Ω")
        yield _at_most("highest sense resistor", parts["rsense"], supported, "Ω")
    cout = parts["cout"] * (1 - board.capacitor_tolerance)
    esr = parts.get("cout_esr", 0.01)
    period = boost.cycle(board.vin_min, vout, load, inductor, frequency.low)
    ripple = boost.output_ripple(period, load, cout, esr, frequency.low)
    source = f"{equations}; the limit is the board's, or else the headroom"
    yield Rule("output ripple", ripple, "max", board.max_ripple, "V", source)


def _dimming(board: Board) -> Iterator[Rule]:
    if board.dimming:
        # The datasheets give this range for the frequency that is set, not for its spread.
        hertz, allowed = board.dimming.typical, board.part.dimming_range
        yield _at_least("lowest dimming frequency", hertz, allowed, "Hz")
        yield _at_most("highest dimming frequency", hertz, allowed, "Hz")


def _heat(board: Board) -> Rule:
    """One string at the highest forward voltage, and all the others at the lowest."""
    part, load = board.part, _load(board)
    spread = board.series * (board.vf_max - board.vf_min)
    watts = load * (part.headroom.high + spread * (board.strings - 1) / board.strings)
    watts += load * max(0, part.ovp_window.low * board.ovp.high - board.vout.high)
    resistance = part.switch_resistance.high if part.switch_resistance else 0
    inductor = board.components["inductor"] * (1 - board.inductor_tolerance)
    hertz = board.switching_in_use.frequency.low
    watts += max(
        vin * part.quiescent.high
        + boost.switch_loss(boost.cycle(vin, board.vout.high, load, inductor, hertz), resistance)
        for vin in (board.vin_min, board.vin_max)
    )
    celsius = board.ambient_max + board.theta_ja * watts
    return _at_most("die temperature", celsius, part.junction_max, "°C")
