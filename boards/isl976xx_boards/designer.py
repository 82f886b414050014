"""From what a backlight must do to a board file of standard parts that passes every rule."""

import itertools
import json
import math
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from isl976xx_boards import boost
from isl976xx_boards.board import Board
from isl976xx_boards.board_file import CURRENT, FORMAT, board_from
from isl976xx_boards.part import Part
from isl976xx_boards.parts import find_part
from isl976xx_boards.rule import Rule
from isl976xx_boards.rules import check_board
from isl976xx_boards.standard_values import E12, E96, E192, around
from isl976xx_boards.toml_file import BadKeyError, Table
from isl976xx_boards.units import format_quantity

REMARK = "# Note: "  # starts each line of a designed file that its user should read
_INDUCTORS = [10e-6, 15e-6, 22e-6, 33e-6, 47e-6, 68e-6, 100e-6]
_CAPACITORS = [9.4e-6, 18.8e-6, 47e-6, 94e-6]  # multiples of 4.7 µF
_VF_SPREADS = (1.05, 1.03, 1.02, 1.01, 1.0)  # vf_max over vf, where the request leaves it open
_UNITS = {"cfpwm": "F", "cpwmo": "F", "cout": "F", "inductor": "H", "inductor_isat": "A"}
_Tables = dict[str, dict[str, Any]]


class DesignError(ValueError):
    """No board can meet the request. The message gives the rules that stand in the way."""


def design_board(
    part: str,
    *,
    vin: float,
    series: int,
    vf: float,
    current: float,
    dimming: float = 200,
    vin_min: float | None = None,
    vin_max: float | None = None,
    vf_max: float | None = None,
    strings: int | None = None,
    max_current: float | None = None,
    ambient_max: float = 50,
    name: str | None = None,
    bias: float | None = None,
) -> str:
    """The text of a board file, from volts, amperes, hertz and °C.

    `current` is a string's, and channels are ganged if it needs that. `bias` is a separate supply
    for the chip, with which `vin` feeds only the boost. `vf_max` defaults to 5% above `vf`, or to
    less if only that fits, and the LEDs' `max_current` to 25% above `current`. Comments at the
    top of the file name each such choice that the request did not make.
    """
    chip, vin_min = find_part(part), vin_min or vin
    ganged = _channels_a_string(chip, current, vin_min, strings or 1)
    tables: _Tables = {
        "": {"format": FORMAT, "name": name or f"{chip.name} design", "part": part.upper()},
        "supply": _written("V", vin=vin, vin_min=vin_min, vin_max=vin_max or vin),
        "leds": {
            "strings": chip.channels // ganged if strings is None else strings,
            "ganged": ganged,
            "series": series,
            **_written("V", vf=vf, vf_max=vf),
            **_written("A", max_current=max_current or min(current * 1.25, CURRENT.high)),
        },
        "thermal": _written("°C", ambient=min(25, ambient_max), ambient_max=ambient_max),
    }
    if bias:
        tables["supply"] |= _written("V", bias=bias)
    elif chip.bootstrap_vin and vin_min < chip.vin.low:
        tables["supply"]["bootstrap"] = True
    start = {"rset": around(chip.current_constant.typical * ganged / current, E96)[0]}
    start |= _dimming_components(chip, dimming)
    start |= {"ovp_upper": 1e6, "ovp_lower": 30e3, "cout": _CAPACITORS[-1]}
    start |= next(_switches(chip)) | {"inductor_isat": 100.0}

    highs = [vf_max] if vf_max else [vf * spread for spread in _VF_SPREADS]
    attempts = [(high, precise, E96) for high in highs for precise in (False, True)]
    refusals = []
    for high, precise, values in [*attempts, (highs[-1], True, E192)]:
        tables["leds"] |= _written("V", vf_max=high)
        tables["tolerances"] = {"resistors": "0.1 %"} if precise else {}
        board = _load(_text(tables, _choose(_load(_text(tables, start)), precise, values)))
        refusals.append([rule for rule in check_board(board) if not rule.ok])
        if not refusals[-1]:
            remarks = _remarks(board, strings is None, high != highs[0])
            comments = "".join(f"{REMARK}{_plain(remark)}\n" for remark in remarks)
            return comments + _text(tables, dict(board.components))
    raise DesignError(_refusal(board, refusals[0], refusals[-1]))


def _channels_a_string(part: Part, current: float, vin_min: float, strings: int) -> int:
    """The fewest that can carry the current, or else the most that the strings leave room for."""
    alone = (vin_min < 12 and part.current_max_below_12v) or part.current_max
    gangs = [n for n in range(1, part.channels // max(1, strings) + 1) if part.channels % n == 0]
    for n in gangs:
        if current / n <= ((n > 1 and part.current_max_ganged) or alone).high * (1 + 1e-9):
            return n
    return max(gangs, default=1)


def _dimming_components(part: Part, hertz: float) -> dict[str, float]:
    """The nearest value, unless only its neighbour keeps an allowed frequency allowed.

    The ISL97635A also gets its datasheet's filter, if DPST can work.
    """
    constant, allowed = part.dimming_constant.typical, part.dimming_range
    values = around(constant / hertz, E12 if part.dimming_key == "cfpwm" else E96)
    if allowed.low <= hertz <= allowed.high:
        values = [value for value in values if allowed.low <= constant / value <= allowed.high]
    filtered = part.dpst_range and round(constant / values[0]) <= part.dpst_range.high
    return {part.dimming_key: values[0]} | ({"cpwmo": 220e-9} if filtered else {})


def _switches(part: Part) -> Iterator[dict[str, float]]:
    """The inductor and what sets an external switch, with the datasheets' usual values first."""
    if not part.oscillator_constant:
        return ({"inductor": inductor} for inductor in _INDUCTORS)
    choices = itertools.product((82.5e3, 165e3, 243e3), (0.1, 0.0499, 0.0332, 0.02), _INDUCTORS)
    return (dict(zip(("rosc", "rsense", "inductor"), each, strict=True)) for each in choices)


def _choose(board: Board, precise: bool, values: list[float]) -> dict[str, float]:
    """The components, one group at a time: no later one undoes what an earlier one mended."""
    finest = _divider(board, [ohms for ohms in values if 5e5 < ohms < 2e6], values)
    board = _best(board, [finest] if precise else [_divider(board, [1e6], values), finest])
    board = _best(board, _switches(board.part))
    board = _best(board, ({"cout": farads} for farads in _CAPACITORS))
    return {**board.components, "inductor_isat": math.ceil(board.switch_limit.high * 2) / 2}


def _best(board: Board, choices: Iterable[dict[str, float]]) -> Board:
    """The board with the first choice that breaks the fewest rules, and then earns fewest notes."""
    best, least = board, (math.inf, math.inf)
    for choice in choices:
        candidate = replace(board, components={**board.components, **choice})
        outside = [rule for rule in check_board(candidate) if not rule.within]
        if (score := (sum(not rule.ok for rule in outside), len(outside))) < least:
            best, least = candidate, score
        if not outside:
            break
    return best


def _divider(board: Board, uppers: list[float], values: list[float]) -> dict[str, float]:
    """The OVP divider that leaves the most room on the tighter side."""
    part, vout, ovp = board.part, board.vout, board.ovp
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
    ratio = max(level / part.ovp_reference.typical - 1, 1)
    pairs = ((upper, around(upper / ratio, values)[0]) for upper in uppers)
    upper, lower = min(pairs, key=lambda pair: abs(pair[0] / pair[1] - ratio))
    return {"ovp_upper": upper, "ovp_lower": lower}


def _remarks(board: Board, strings_chosen: bool, binned: bool) -> Iterator[str]:
    """What the user did not ask for, and must know to build the board."""
    part = board.part
    if board.ganged > 1:
        count = f", so the board has {board.strings} and not {part.channels}" * strings_chosen
        yield f"the strings take {board.ganged} channels each{count}"
    if binned:
        yield f"only LEDs that are binned to at most {board.vf_max:g} V fit"
    if board.resistor_tolerance < 0.01:
        yield "the resistors must be 0.1% ones"
    if board.bootstrap:
        yield "tie the VIN pin to VOUT and fit no fault FET, as the supply is too low for the chip"
    if board.supply_range is part.tied_vin or (part.tied_vin and 0 < board.bias <= 5.5):
        yield "tie VDC to the VIN pin, as that is at 5.5 V or less"
    yield from (str(rule) for rule in check_board(board) if not rule.within)


def _refusal(board: Board, as_asked: list[Rule], at_best: list[Rule]) -> str:
    """The rules that no choice of the designer's can mend, with the values of the request."""
    part, names = board.part, {rule.name for rule in at_best}
    lines = [str(rule) for rule in [r for r in as_asked if r.name in names] or at_best]
    if part.biased_vin and not board.bias and board.vin_min < part.vin.low and _bias_helps(board):
        lines.append(
            f"With a separate 5 V bias for the chip, the boost can run from "
            f"{part.biased_vin.low:g} V: give it as --bias."
        )
    return f"no {part.name} board can do that:\n  " + "\n  ".join(lines)


def _bias_helps(board: Board) -> bool:
    biased = replace(board, bias=5.0, bootstrap=False)
    biased = replace(biased, components=_choose(biased, True, E192))
    return all(rule.ok for rule in check_board(biased))


def _written(unit: str, **values: float) -> dict[str, Any]:
    return {key: _plain(format_quantity(value, unit)) for key, value in values.items()}


def _plain(text: str) -> str:
    """In ASCII, so that the file survives any shell's redirection."""
    return text.translate(str.maketrans({"Ω": "ohm", "µ": "u", "°": "", "×": "x", "±": "+/-"}))


def _text(tables: _Tables, components: dict[str, float]) -> str:
    values = {
        key: _plain(format_quantity(n, _UNITS.get(key, "Ω"))) for key, n in components.items()
    }
    lines = []
    for name, table in (tables | {"components": values}).items():
        lines += [f"\n[{name}]"] if name and table else []
        lines += [f"{key} = {json.dumps(item, ensure_ascii=False)}" for key, item in table.items()]
    return "\n".join(lines) + "\n"


def _load(text: str) -> Board:
    """The board that this very text loads as."""
    try:
        return board_from(Table(tomllib.loads(text), "the request"))
    except BadKeyError as error:
        if error.table != "components":
            raise
        raise DesignError(f"no standard part gives that: {error}") from None
