"""From what a backlight must do to a board file of standard parts that passes every rule."""

import functools
import json
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from isl976xx_boards.board import Board
from isl976xx_boards.board_file import CURRENT, FORMAT, board_from
from isl976xx_boards.components import choose, first_values
from isl976xx_boards.errors import InputError
from isl976xx_boards.request import Request, obstacles, one_led
from isl976xx_boards.rule import Rule
from isl976xx_boards.rules import FREEZING, RAIL_12V, check_board, corner_rules
from isl976xx_boards.standard_values import E96, E192
from isl976xx_boards.text import in_ascii
from isl976xx_boards.toml_file import BadKeyError, FileError, Table
from isl976xx_boards.typical_chip import typical_rules
from isl976xx_boards.units import format_quantity
from isl976xx_boards.ways_out import nearest_values, ways_out

REMARK = "# Note: "  # starts each line of a designed file that its user should read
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
    inductor_resistance: float | None = None,
    ambient_min: float | None = None,
    typical: bool = False,
) -> str:
    """The text of a board file, from volts, amperes, hertz and °C.

    `current` is a string's, and channels are ganged if it needs that. `bias` is a separate supply
    for the chip, with which `vin` feeds only the boost. `vf_max` defaults to 5% above `vf`, or to
    less if only that fits, and the LEDs' `max_current` to 25% above `current`. Comments at the
    top of the file name any other choice that the request did not make.

    `string_voltage` and `string_voltage_max` are a whole string's, in place of `vf` and `vf_max`;
    `series` may then be left out. `strings` are those of each of the `chips`.

    Without `ambient_min`, the board starts at 0 °C if one can. With `typical`, a board that only
    a typical chip can run will do, if no other can be found.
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
        ambient_min=ambient_min,
        inductor_resistance=inductor_resistance,
    )
    if reasons := list(obstacles(request)):
        raise _refusal(request, reasons)
    for attempt in _attempts(request, typical):
        tables, board, broken = _try(attempt)
        if not broken:
            remarks = [*_panel_remarks(request, board, series is None), *_remarks(board, request)]
            comments = "".join(f"{REMARK}{in_ascii(remark)}\n" for remark in remarks)
            return comments + _text(tables, dict(board.components))
    whole = replace(request, may_give_up=False)
    as_asked = _try(_Attempt(whole, request.vf_max or request.vf * _VF_SPREADS[0], False, E96))
    _, board, at_best = _try(_likeliest(whole, _VF_SPREADS[-1]))
    raise _refusal(request, _reasons(board, as_asked[2], at_best))


class _Attempt(NamedTuple):
    request: Request
    vf_max: float
    precise: bool  # with 0.1% resistors
    values: list[float]  # for the OVP divider


def _attempts(request: Request, typical: bool) -> Iterator[_Attempt]:
    """From the best board to the one that is most likely to pass."""
    requests = [request]
    if not request.strings and RAIL_12V <= request.vin_min < 12:  # a string on each channel
        requests.insert(0, replace(request, strings=request.part.channels))
    requests += [replace(each, typical=True) for each in requests if typical]
    for each in requests:
        if each.ambient_min is None and each.ambient_max >= FREEZING:
            bought = [spread for spread in _VF_SPREADS if spread >= _NARROW_BIN]
            yield from _with_bins(replace(each, ambient_min=FREEZING), bought)
        yield from _with_bins(each, list(_VF_SPREADS))
        yield _likeliest(each, _VF_SPREADS[-1])


def _with_bins(request: Request, spreads: list[float]) -> Iterator[_Attempt]:
    for high in [request.vf_max] if request.vf_max else [request.vf * n for n in spreads]:
        yield from (_Attempt(request, high, precise, E96) for precise in (False, True))


def _likeliest(request: Request, spread: float) -> _Attempt:
    return _Attempt(request, request.vf_max or request.vf * spread, True, E192)


def _try(attempt: _Attempt) -> tuple[_Tables, Board, list[Rule]]:
    """The best board of one attempt, with its tables and the rules that it breaks."""
    request = attempt.request
    chip, strings, ganged = request.part, request.strings, request.ganged
    name = (request.name or f"{chip.name} design") + " (for a typical chip)" * request.typical
    most = request.max_current or min(request.current * 1.25, CURRENT.high)
    thermal = {"ambient": min(25, request.ambient_max), "ambient_max": request.ambient_max}
    thermal |= {} if request.ambient_min is None else {"ambient_min": request.ambient_min}
    tables: _Tables = {
        "": {"format": FORMAT, "name": name, "part": request.code.upper()},
        "supply": _written("V", vin=request.vin, vin_min=request.vin_min, vin_max=request.vin_max),
        "leds": {
            "strings": chip.channels // ganged if strings is None else strings,
            "ganged": ganged,
            "series": request.series,
            **_written("V", vf=request.vf, vf_max=attempt.vf_max),
            **_written("A", max_current=most),
        },
        "thermal": _written("°C", **thermal),
        "tolerances": {"resistors": "0.1 %"} if attempt.precise else {},
        **_frequency_tables(request),
    }
    if request.chips > 1 and chip.frame_rate:
        tables[""]["chips"] = request.chips
    if request.bias:
        tables["supply"] |= _written("V", bias=request.bias)
    elif chip.bootstrap_vin and request.vin_min < chip.vin.low:
        tables["supply"]["bootstrap"] = True
    rules = typical_rules if request.typical else corner_rules
    start = _load(_text(tables, first_values(request, ganged)))
    board = _load(_text(tables, choose(start, request, attempt.values, rules)))
    return tables, board, [rule for rule in rules(board) if not rule.ok]


def _frequency_tables(request: Request) -> _Tables:
    """What selects the switching frequency that was asked for, on a part that has two."""
    part, hertz = request.part, request.switching_frequency
    if not hertz or part.oscillator_constant:
        return {}
    if "fsw" in part.straps:
        return {"straps": {"fsw": "100%" if hertz == 600e3 else "0%"}}  # FN7600, Table 2
    return {"firmware": _written("Hz", switching_frequency=hertz)}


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
        elif _broken(replace(board, vf_min=board.vf * (1 - spread))) > _broken(board):
            yield f"only LEDs that are binned to {lowest} fit"


def _broken(board: Board) -> set[str]:
    return {rule.name for rule in corner_rules(board) if not rule.ok}


def _only_typical(board: Board) -> Iterator[str]:
    """Both figures of each rule that only a typical chip keeps."""
    for rule, usual in zip(corner_rules(board), typical_rules(board), strict=True):
        if not rule.ok:
            value, limit = (format_quantity(n, rule.unit) for n in (usual.value, usual.limit))
            yield f"{rule}. On a typical chip it is {value}, against {limit}"


def _remarks(board: Board, request: Request) -> Iterator[str]:
    """What the user did not ask for, and must know to build the board."""
    part = board.part
    yield from (f"NOT GUARANTEED: {each}" for each in _only_typical(board))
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
    yield from (str(rule) for rule in check_board(board) if rule.ok and not rule.within)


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
    """A way out needs LEDs from a bin that can be bought, unless it then has none."""
    ways = list(ways_out(request, _fits))
    for spread in (_NARROW_BIN, _VF_SPREADS[-1]):
        nearest = list(nearest_values(request, functools.partial(_fits, spread=spread)))
        if board := _fits(replace(request, typical=True), spread):
            figures = " ".join(f"The {each}." for each in _only_typical(board))
            nearest.append(f"A typical chip can do it, with no guarantee: --typical. {figures}")
        if nearest or request.vf_max:
            break
    none = "No one change of supply, current, LEDs, wiring or part is enough. Two together may be."
    lines = [f"no {request.part.name} design meets the request as it stands:", *reasons]
    return DesignError("\n  ".join(lines + ([*nearest, *ways] or [none])))


def _fits(request: Request, spread: float = _NARROW_BIN) -> Board | None:
    if any(obstacles(request)):
        return None
    try:
        _, board, broken = _try(_likeliest(request, spread))
    except (BadKeyError, DesignError):  # no board file can hold it
        return None
    return None if broken else board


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
