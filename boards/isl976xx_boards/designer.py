"""From what a backlight must do to a board file of standard parts that passes every rule."""

import itertools
import json
import math
import tomllib
from collections.abc import Iterator
from typing import Any

from isl976xx_boards.board import Board
from isl976xx_boards.board_file import FORMAT, board_from
from isl976xx_boards.part import Part
from isl976xx_boards.parts import find_part
from isl976xx_boards.rules import check_board
from isl976xx_boards.toml_file import FileError, Table
from isl976xx_boards.units import format_quantity

_E96 = [round(10 ** (n / 96), 2) for n in range(96)]
_E12 = [1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2]
_UPPERS = [float(f"{m}e5") for m in _E96 if m > 5] + [float(f"{m}e6") for m in _E96 if m < 2]
_INDUCTORS = [10e-6, 15e-6, 22e-6, 33e-6, 47e-6, 68e-6, 100e-6]
_CAPACITORS = [9.4e-6, 18.8e-6, 47e-6, 94e-6]  # multiples of 4.7 µF
_UNITS = {"cfpwm": "F", "cout": "F", "inductor": "H", "inductor_isat": "A"}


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
) -> str:
    """The text of a board file. `current` is a string's; channels are ganged if it needs that.

    `vf_max` defaults to 5% above `vf`, and the LEDs' `max_current` to 25% above `current`.
    """
    chip = find_part(part)
    gangs = [n for n in range(1, chip.channels + 1) if chip.channels % n == 0]
    gangs = [n for n in gangs if n * (strings or 1) <= chip.channels] or [1]
    worst = chip.accuracy.high * chip.matching.high * 1.025  # with the resistor, and its rounding
    most = ((vin_min or vin) < 12 and chip.current_max_below_12v) or chip.current_max
    ganged = next((n for n in gangs if current / n * worst <= most.high), gangs[-1])
    tables: dict[str, dict[str, Any]] = {
        "": {"format": FORMAT, "name": name or f"{chip.name} design", "part": part.upper()},
        "supply": _written("V", vin=vin, vin_min=vin_min or vin, vin_max=vin_max or vin),
        "leds": {
            "strings": chip.channels // ganged if strings is None else strings,
            "ganged": ganged,
            "series": series,
            **_written("V", vf=vf, vf_max=vf_max or vf * 1.05),
            **_written("A", max_current=max_current or current * 1.25),
        },
        "thermal": _written("°C", ambient=min(25, ambient_max), ambient_max=ambient_max),
    }
    fixed = {"rset": _nearest(chip.current_constant.typical * ganged / current, _E96)}
    fixed[chip.dimming_key] = _dimming_component(chip, dimming)
    start = {"ovp_upper": 1e6, "ovp_lower": 30e3, "inductor_isat": 100.0}

    best: list[str] | None = None
    for uppers, choice in itertools.product(([1e6], _UPPERS), _power_stages(chip)):
        components = fixed | start | choice
        try:
            draft = _build(tables, components)[1]
        except FileError as error:
            if "components." not in str(error):
                raise
            raise DesignError(f"no standard part gives that: {error}") from None
        components |= _divider(draft, uppers)
        components["inductor_isat"] = math.ceil(draft.switch_limit.high * 2) / 2
        text, board = _build(tables, components)
        broken = [str(rule) for rule in check_board(board) if not rule.ok]
        if not broken:
            return text
        if best is None or len(broken) < len(best):
            best = broken
    raise DesignError(f"no {chip.name} board can do that:\n  " + "\n  ".join(best or []))


def _power_stages(part: Part) -> Iterator[dict[str, float]]:
    """The datasheets' usual values first."""
    external: list[dict[str, float]] = [{}]
    if part.oscillator_constant:
        external = [
            {"rosc": rosc, "rsense": rsense}
            for rosc in (82.5e3, 165e3, 243e3)
            for rsense in (0.1, 0.0499, 0.0332, 0.02)
        ]
    for more, cout, inductor in itertools.product(external, _CAPACITORS, _INDUCTORS):
        yield {"inductor": inductor, "cout": cout, **more}


def _dimming_component(part: Part, hertz: float) -> float:
    """The nearest value, unless only its neighbour keeps an allowed frequency allowed."""
    constant, allowed = part.dimming_constant.typical, part.dimming_range
    values = _around(constant / hertz, _E12 if part.dimming_key == "cfpwm" else _E96)
    if allowed.low <= hertz <= allowed.high:
        values = [value for value in values if allowed.low <= constant / value <= allowed.high]
    return values[0]


def _divider(board: Board, uppers: list[float]) -> dict[str, float]:
    """The OVP divider that leaves the most room on the tighter side."""
    part, vout = board.part, board.vout
    spread = board.ovp.high / board.ovp.low
    highest = min(part.vout_max.high, vout.low / (part.ovp_window.low or 1e-9))
    lowest_ovp = min(1.15 * vout.high, math.sqrt(vout.high * max(vout.high, highest / spread)))
    ratio = max(lowest_ovp * board.ovp.typical / board.ovp.low / part.ovp_reference.typical - 1, 1)
    pairs = ((upper, _nearest(upper / ratio, _E96)) for upper in uppers)
    upper, lower = min(pairs, key=lambda pair: abs(pair[0] / pair[1] - ratio))
    return {"ovp_upper": upper, "ovp_lower": lower}


def _around(value: float, series: list[float]) -> list[float]:
    """Standard values, the nearest first."""
    decade = math.floor(math.log10(value))
    values = [float(f"{m}e{decade + shift}") for shift in (-1, 0, 1) for m in series]
    return sorted(values, key=lambda candidate: abs(math.log(candidate / value)))


def _nearest(value: float, series: list[float]) -> float:
    return _around(value, series)[0]


def _written(unit: str, **values: float) -> dict[str, str]:
    return {key: format_quantity(value, unit) for key, value in values.items()}


def _build(tables: dict[str, dict[str, Any]], components: dict[str, float]) -> tuple[str, Board]:
    """The file's text, and the board that this very text loads as."""
    values = {key: format_quantity(n, _UNITS.get(key, "Ω")) for key, n in components.items()}
    lines = []
    for name, table in (tables | {"components": values}).items():
        lines += [f"\n[{name}]"] if name else []
        lines += [f"{key} = {json.dumps(item, ensure_ascii=False)}" for key, item in table.items()]
    # ASCII, so that the file survives any shell's redirection.
    text = "\n".join(lines).replace('Ω"', 'ohm"').replace(" µ", " u").replace(' °C"', ' C"') + "\n"
    return text, board_from(Table(tomllib.loads(text), "the request"))
