"""From what a backlight must do to a board file of standard parts that passes every rule."""

import itertools
import json
import math
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from isl976xx_boards import boost
from isl976xx_boards.board import CPWMO, Board
from isl976xx_boards.board_file import CURRENT, FORMAT, board_from
from isl976xx_boards.errors import InputError
from isl976xx_boards.part import Part
from isl976xx_boards.request import Request, obstacles, one_led, ways_out
from isl976xx_boards.rule import Rule
from isl976xx_boards.rules import check_board
from isl976xx_boards.standard_values import E12, E96, E192, around
from isl976xx_boards.text import in_ascii
from isl976xx_boards.toml_file import BadKeyError, FileError, Table
from isl976xx_boards.units import format_quantity

REMARK = "# Note: "  # starts each line of a designed file that its user should read
_INDUCTORS = [10e-6, 15e-6, 22e-6, 33e-6, 47e-6, 68e-6, 100e-6]
_CAPACITORS = [9.4e-6, 18.8e-6, 47e-6, 94e-6]  # multiples of 4.7 µF
_VF_SPREADS = (1.05, 1.03, 1.02, 1.01, 1.0)  # vf_max over vf, where the request leaves it open
_NARROW_BIN = 1.02  # as a spread; about 0.13 V from end to end
_UNITS = {"cfpwm": "F", "cpwmo": "F", "cout": "F", "inductor": "H", "inductor_isat": "A"}
_Tables = dict[str, dict[str, Any]]


class DesignError(InputError):
    """No board can meet the request. The message gives the reasons, and any way out."""


def design_board(
    part: str,
    *,
    vin: float,
    series: int | None = None,
    vf: float | None = None,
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
    string_voltage: float | None = None,
    string_voltage_max: float | None = None,
    switching_frequency: float | None = None,
    chips: int = 1,
) -> str:
    """The text of a board file, from volts, amperes, hertz and °C.

    `current` is a string's, and channels are ganged if it needs that. `bias` is a separate supply
    for the chip, with which `vin` feeds only the boost. `vf_max` defaults to 5% above `vf`, or to
    less if only that fits, and the LEDs' `max_current` to 25% above `current`. Comments at the
    top of the file name any other choice that the request did not make.

    `string_voltage` and `string_voltage_max` are a whole string's, in place of `vf` and `vf_max`;
    `series` may then be left out. `strings` are those of each of the `chips`.
    """
    count, vf, vf_max = one_led(series, vf, vf_max, string_voltage, string_voltage_max)
    if chips < 1:
        raise FileError(f"the request: --chips must be 1 or more, not {chips}")
    request = Request(
        code=part,
        name=name,
        vin=vin,
        vin_min=vin_min or vin,
        vin_max=vin_max or vin,
        bias=bias,
        chips=chips,
        strings=strings,
        series=count,
        vf=vf,
        vf_max=vf_max,
        string_voltage=string_voltage,
        string_voltage_max=string_voltage_max,
        current=current,
        max_current=max_current,
        dimming=dimming,
        switching_frequency=switching_frequency,
        ambient_max=ambient_max,
    )
    if reasons := list(obstacles(request)):
        raise _refusal(request, reasons)
    failed = []
    for attempt in _attempts(request):
        tables, board, broken = _try(request, attempt)
        if not broken:
            remarks = [*_panel_remarks(request, board, series is None), *_remarks(board, request)]
            comments = "".join(f"{REMARK}{in_ascii(remark)}\n" for remark in remarks)
            return comments + _text(tables, dict(board.components))
        failed.append(broken)
    raise _refusal(request, _reasons(board, failed[0], failed[-1]))


class _Attempt(NamedTuple):
    vf_max: float
    precise: bool  # with 0.1% resistors
    values: list[float]  # for the OVP divider


def _attempts(request: Request) -> list[_Attempt]:
    """From the cheapest board to the one that is most likely to pass."""
    highs = [request.vf_max] if request.vf_max else [request.vf * n for n in _VF_SPREADS]
    attempts = [_Attempt(high, precise, E96) for high in highs for precise in (False, True)]
    return [*attempts, _Attempt(highs[-1], True, E192)]


def _try(request: Request, attempt: _Attempt) -> tuple[_Tables, Board, list[Rule]]:
    """The best board of one attempt, with its tables and the rules that it breaks."""
    chip, current, strings = request.part, request.current, request.strings
    vin, vin_min, ambient_max = request.vin, request.vin_min, request.ambient_max
    ganged = _channels_a_string(chip, current, vin_min, strings or 1)
    name = request.name or f"{chip.name} design"
    tables: _Tables = {
        "": {"format": FORMAT, "name": name, "part": request.code.upper()},
        "supply": _written("V", vin=vin, vin_min=vin_min, vin_max=request.vin_max),
        "leds": {
            "strings": chip.channels // ganged if strings is None else strings,
            "ganged": ganged,
            "series": request.series,
            **_written("V", vf=request.vf, vf_max=attempt.vf_max),
            **_written("A", max_current=request.max_current or min(current * 1.25, CURRENT.high)),
        },
        "thermal": _written("°C", ambient=min(25, ambient_max), ambient_max=ambient_max),
        "tolerances": {"resistors": "0.1 %"} if attempt.precise else {},
        **_frequency_tables(request),
    }
    if request.chips > 1 and chip.frame_rate:
        tables[""]["chips"] = request.chips
    if request.bias:
        tables["supply"] |= _written("V", bias=request.bias)
    elif chip.bootstrap_vin and vin_min < chip.vin.low:
        tables["supply"]["bootstrap"] = True
    start = {"rset": around(chip.current_constant.typical * ganged / current, E96)[0]}
    start |= _dimming_components(chip, request.dimming)
    start |= {"ovp_upper": 1e6, "ovp_lower": 30e3, "cout": _CAPACITORS[-1]}
    start |= next(_switches(chip)) | {"inductor_isat": 100.0}
    fixed = _oscillator(request)
    chosen = _choose(_load(_text(tables, start | fixed)), attempt.precise, attempt.values, fixed)
    board = _load(_text(tables, chosen))
    return tables, board, _broken(board)


def _broken(board: Board) -> list[Rule]:
    return [rule for rule in check_board(board) if not rule.ok]


def _frequency_tables(request: Request) -> _Tables:
    """What selects the switching frequency that was asked for, on a part that has two."""
    part, hertz = request.part, request.switching_frequency
    if not hertz or part.oscillator_constant:
        return {}
    if "fsw" in part.straps:
        return {"straps": {"fsw": "100%" if hertz == 600e3 else "0%"}}  # FN7600, Table 2
    return {"firmware": _written("Hz", switching_frequency=hertz)}


def _oscillator(request: Request) -> dict[str, float]:
    """The resistor for the switching frequency that was asked for, on a part that takes one."""
    constant, hertz = request.part.oscillator_constant, request.switching_frequency
    if not (constant and hertz):
        return {}
    allowed, values = request.part.switching[0].frequency, around(constant.typical / hertz, E96)
    inside = (ohms for ohms in values if allowed.low <= constant.typical / ohms <= allowed.high)
    return {"rosc": next(inside, values[0])}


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
    return {part.dimming_key: values[0]} | ({"cpwmo": CPWMO} if filtered else {})


def _switches(part: Part) -> Iterator[dict[str, float]]:
    """The inductor and what sets an external switch, with the datasheets' usual values first."""
    if not part.oscillator_constant:
        return ({"inductor": inductor} for inductor in _INDUCTORS)
    choices = itertools.product((82.5e3, 165e3, 243e3), (0.1, 0.0499, 0.0332, 0.02), _INDUCTORS)
    return (dict(zip(("rosc", "rsense", "inductor"), each, strict=True)) for each in choices)


def _choose(
    board: Board, precise: bool, values: list[float], fixed: dict[str, float]
) -> dict[str, float]:
    """The components, one group at a time: no later one undoes what an earlier one mended."""
    finest = _divider(board, [ohms for ohms in values if 5e5 < ohms < 2e6], values)
    board = _best(board, [finest] if precise else [_divider(board, [1e6], values), finest])
    board = _best(board, (choice | fixed for choice in _switches(board.part)))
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


def _panel_remarks(request: Request, board: Board, series_chosen: bool) -> Iterator[str]:
    """What the board takes for granted about the panel."""
    if series_chosen:
        yield f"a string is taken to be {board.series} LEDs of {board.vf:g} V (see --series)"
    if request.chips > board.chips:
        yield (
            f"this is one of {request.chips} circuits: the {board.part.name} forms no chain, "
            "so each chip needs its own components and its own EN"
        )
    # The file's vf_min is as far below vf as its vf_max is above, so binning narrows both ends.
    spread, lowest = _VF_SPREADS[0] - 1, f"at least {board.vf_min:g} V"
    if board.vf_max < board.vf * (1 + spread - 1e-3):
        if not request.vf_max:
            yield f"only LEDs that are binned to at most {board.vf_max:g} V and {lowest} fit"
        elif _broken(replace(board, vf_min=board.vf * (1 - spread))):
            yield f"only LEDs that are binned to {lowest} fit"


def _remarks(board: Board, request: Request) -> Iterator[str]:
    """What the user did not ask for, and must know to build the board."""
    part = board.part
    if board.ganged > 1:
        count = (
            "" if request.strings else f", so the board has {board.strings} and not {part.channels}"
        )
        yield f"each string needs {board.ganged} channels joined together{count}"
    if board.switching_in_use != board.switching[0]:
        hertz = format_quantity(board.switching_frequency, "Hz")
        yield f"firmware must select {hertz} before it turns the light on"
    if board.resistor_tolerance < 0.01:
        yield "the resistors must be 0.1% ones"
    if board.bootstrap:
        yield "tie the VIN pin to VOUT and fit no fault FET, as the supply is too low for the chip"
    if board.supply_range is part.tied_vin or (part.tied_vin and 0 < board.bias <= 5.5):
        yield "tie VDC to the VIN pin, as that is at 5.5 V or less"
    yield from (str(rule) for rule in check_board(board) if not rule.within)


def _reasons(board: Board, as_asked: list[Rule], at_best: list[Rule]) -> list[str]:
    """The rules that no choice of the designer's can mend, with the values of the request."""
    names = {rule.name for rule in at_best}
    lines = [str(rule) for rule in [r for r in as_asked if r.name in names] or at_best]
    floor = board.part.duty_floor or board.switching_in_use.duty
    if board.vout.low < (needed := board.vin_max / (1 - floor.low)):
        volts = f"VOUT can be {board.vout.low:.4g} V, and must be at least {needed:.4g} V"
        advice = "Use a lower supply or longer strings."
        return [f"the LEDs' voltage is too near the supply: {volts}. {advice}", *lines]
    return lines


def _refusal(request: Request, reasons: list[str]) -> DesignError:
    part = request.part
    ganged = _channels_a_string(part, request.current, request.vin_min, 1)
    ways = list(ways_out(request, request.strings or part.channels // ganged, _fits))
    none = "No one change of bias, frequency, wiring or part is enough. Two together may be."
    lines = [f"no {part.name} board can do that:", *reasons, *(ways or [none])]
    return DesignError("\n  ".join(lines))


def _fits(request: Request) -> bool:
    """Whether the likeliest board meets a request, with LEDs from a bin that can be bought."""
    attempt = _Attempt(request.vf_max or request.vf * _NARROW_BIN, True, E192)
    try:
        return not (any(obstacles(request)) or _try(request, attempt)[2])
    except (BadKeyError, DesignError):  # no board file can hold it
        return False


def _written(unit: str, **values: float) -> dict[str, Any]:
    return {key: in_ascii(format_quantity(value, unit)) for key, value in values.items()}


def _text(tables: _Tables, components: dict[str, float]) -> str:
    values = {
        key: in_ascii(format_quantity(n, _UNITS.get(key, "Ω"))) for key, n in components.items()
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
