"""Chooses standard values for a board's components."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from isl976xx_boards import boost
from isl976xx_boards.board import CPWMO, Board
from isl976xx_boards.part import Part
from isl976xx_boards.request import Request
from isl976xx_boards.rule import Rule
from isl976xx_boards.rules import rules_without_the_switch
from isl976xx_boards.standard_values import E12, E96, around

_INDUCTORS = [10e-6, 15e-6, 22e-6, 33e-6, 47e-6, 68e-6, 100e-6]
_CAPACITORS = [9.4e-6, 18.8e-6, 47e-6, 94e-6]  # multiples of 4.7 µF
Rules = Callable[[Board], list[Rule]]


def first_values(request: Request, ganged: int) -> dict[str, float]:
    """What follows from the request alone, and any value for what `choose` will change."""
    part = request.part
    values = {"rset": around(part.current_constant.typical * ganged / request.current, E96)[0]}
    values |= _dimming_components(part, request.dimming)
    values |= {"ovp_upper": 1e6, "ovp_lower": 30e3, "cout": _CAPACITORS[-1]}
    values |= next(_switches(request)) | {"inductor_isat": 100.0}
    ohms = request.inductor_resistance
    return values | ({"inductor_resistance": ohms} if ohms else {})


def _oscillator(request: Request) -> list[float]:
    """The resistor for the switching frequency that was asked for, on a part that takes one."""
    constant, hertz = request.part.oscillator_constant, request.switching_frequency
    if not (constant and hertz):
        return []
    allowed, values = request.part.switching[0].frequency, around(constant.typical / hertz, E96)
    inside = (ohms for ohms in values if allowed.low <= constant.typical / ohms <= allowed.high)
    return [next(inside, values[0])]


def _dimming_components(part: Part, hertz: float) -> dict[str, float]:
    """The nearest value, unless only its neighbour keeps an allowed frequency allowed.

    The ISL97635A also gets its datasheet's filter, if DPST can work.
    """
    constant, allowed = part.dimming_constant.typical, part.dimming_range
    values = around(constant / hertz, E12 if part.dimming_key == "cfpwm" else E96)
    if allowed.low <= hertz <= allowed.high:
        values = [value for value in values if allowed.low <= constant / value <= allowed.high]
    filtered = part.dpst_range and round(constant / values[0]) <= part.dpst_range.high
    return {part.dimming_key: values[0]} | ({"cpwmo": CPWMO} if filtered else {})


def _switches(request: Request) -> Iterator[dict[str, float]]:
    """The inductor and what sets an external switch, with the datasheets' usual values first."""
    if not request.part.oscillator_constant:
        return ({"inductor": inductor} for inductor in _INDUCTORS)
    oscillators = _oscillator(request) or (82.5e3, 165e3, 243e3)
    choices = itertools.product(oscillators, (0.1, 0.0499, 0.0332, 0.02), _INDUCTORS)
    return (dict(zip(("rosc", "rsense", "inductor"), each, strict=True)) for each in choices)


def choose(board: Board, request: Request, values: list[float], rules: Rules) -> dict[str, float]:
    """The components, one group at a time: no later one undoes what an earlier one mended."""
    uppers = [[ohms for ohms in values if 5e5 < ohms < 2e6]]
    uppers = uppers if board.resistor_tolerance < 0.01 else [[1e6], *uppers]
    board = _best(board, rules, (_divider(board, each, values, request) for each in uppers))
    broken = {rule.name for rule in rules(board) if not rule.ok}
    if request.may_give_up and broken & rules_without_the_switch(board):
        return dict(board.components)
    board = _best(board, rules, _switches(request))
    board = _best(board, rules, ({"cout": farads} for farads in _CAPACITORS))
    return {**board.components, "inductor_isat": math.ceil(board.switch_limit.high * 2) / 2}


def _best(board: Board, rules: Rules, choices: Iterable[dict[str, float]]) -> Board:
    """The board with the first choice that breaks the fewest rules, and then earns fewest notes."""
    best, least = board, (math.inf, math.inf)
    for choice in choices:
        candidate = replace(board, components={**board.components, **choice})
        outside = [rule for rule in rules(candidate) if not rule.within]
        if (score := (sum(not rule.ok for rule in outside), len(outside))) < least:
            best, least = candidate, score
        if not outside:
            break
    return best


def _divider(
    board: Board, uppers: list[float], values: list[float], request: Request
) -> dict[str, float]:
    """The OVP divider that leaves the most room on the tighter side."""
    part, vout, ovp = board.part, board.vout._replace(high=board.highest_vout), board.ovp
    ceilings = [part.vout_max.high, vout.low / (part.ovp_window.low or 1e-9)]
    if switch := part.ratings.get("LX"):
        ceilings.append(switch.volts - boost.DIODE)
    if board.bootstrap:
        ceilings.append(part.ratings["VIN"].volts)
    if part.ovp_excess:
        advised = vout.typical * (1 + part.ovp_excess.high) * ovp.high / ovp.typical
        ceilings.append(max(advised, 1.05 * vout.high * ovp.high / ovp.low))
    room = max(1.0, min(ceilings) * ovp.low / ovp.high / vout.high)
    level = vout.high * min(1.15, math.sqrt(room)) * ovp.typical / ovp.low
    if request.typical:  # the ratings hold on every chip, though the margin above VOUT does not
        level = min(level, 0.998 * min(ceilings) * ovp.typical / ovp.high)
    ratio = max(level / part.ovp_reference.typical - 1, 1)
    pairs = ((upper, around(upper / ratio, values)[0]) for upper in uppers)
    upper, lower = min(pairs, key=lambda pair: abs(pair[0] / pair[1] - ratio))
    return {"ovp_upper": upper, "ovp_lower": lower}
