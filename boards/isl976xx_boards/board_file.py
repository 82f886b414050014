"""Turns a board file into a `Board`. docs/boards.md describes the keys."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from isl976xx_boards.board import VF_TEMPCO, Board
from isl976xx_boards.errors import InputError
from isl976xx_boards.layout import Layout
from isl976xx_boards.part import Part
from isl976xx_boards.parts import find_part
from isl976xx_boards.toml_file import FileError, Range, Table, read_table

FORMAT = 1
SUPPLY = Range("V", 1, 100)
FORWARD = Range("V", 1, 75)
CURRENT = Range("A", 1e-4, 2)
TEMPERATURE = Range("°C", -55, 150)
HERTZ = Range("Hz", 1, 1e5)
WINDING = Range("Ω", 1e-4, 100)
_TOLERANCE = Range("%", 0, 0.5)
_RESISTOR = Range("Ω", 100, 100e6)
_COMPONENTS = {
    "rset": _RESISTOR,
    "rset2": _RESISTOR,
    "rdim": _RESISTOR,
    "rosc": _RESISTOR,
    "rsense": Range("Ω", 1e-3, 10),
    "rfpwm": _RESISTOR,
    "cfpwm": Range("F", 1e-12, 1e-4),
    "cpwmo": Range("F", 1e-12, 1e-4),
    "ovp_upper": _RESISTOR,
    "ovp_lower": _RESISTOR,
    "inductor": Range("H", 1e-7, 1e-2),
    "inductor_isat": Range("A", 1e-2, 100),
    "inductor_resistance": WINDING,
    "cout": Range("F", 1e-9, 1e-2),
    "cout_esr": Range("Ω", 1e-4, 10),
}
_LIMITS = {
    "accuracy": _TOLERANCE,
    "offset": Range("%", 0, 0.1),
    "linearity": Range("%", 0, 0.1),
    "edge_loss": Range("s", 0, 1e-4),
    "dark_current": Range("A", 0, 1e-2),
    "dimming_frequency": _TOLERANCE,
    "time_out": Range("%", 0, 1),
    "line_regulation": _TOLERANCE,
    "efficiency": Range("%", 0.1, 1),
    "headroom": Range("V", 0, 10),
    "wake_up": Range("s", 0, 1),
}
_BUNDLED = Path(__file__).with_name("bundled")


def bundled_boards() -> list[str]:
    """The names of the boards that come with the package."""
    return sorted(path.stem for path in _BUNDLED.glob("*.toml"))


def load_board(board: "str | os.PathLike[str] | Board") -> Board:
    """A bundled board by its name or its part's, or a board file by its path."""
    if isinstance(board, Board):
        return board
    path = Path(board)
    if not path.exists() or path.is_dir():
        name = str(board).strip().lower()
        if name not in bundled_boards():
            try:
                name = find_part(name).name.lower()
            except ValueError:
                raise FileError(
                    f"{board}: no such board file, and not a bundled board "
                    f"({', '.join(bundled_boards())})"
                ) from None
        path = _BUNDLED / f"{name}.toml"
    return board_from(read_table(path))


def board_from(file: Table) -> Board:
    """The board that a file's tables describe."""
    file.check_format(FORMAT)
    keys = ("format", "name", "part", "chips", "supply", "leds", "components", "tolerances")
    file.only(*keys, "thermal", "straps", "readings", "layout", "firmware", "limits")
    code = file.text("part")
    try:
        part = find_part(code)
    except ValueError as error:
        file.fail("part", str(error))
    if not part.frame_rate and ("layout" in file or file.integer("chips", 1, 10_000, 1) > 1):
        file.fail("layout" if "layout" in file else "chips", f"the {part.name} forms no chain")

    pinned = readings_in(file, part)
    table = file.table("straps").only(*part.straps, *(["vsync"] if part.vsync_frequencies else []))
    straps = {name: table.choice(name, levels, levels[0]) for name, levels in part.straps.items()}
    vsync = table.quantity("vsync", HERTZ, 0)
    if vsync and vsync not in part.vsync_frequencies:
        table.fail("vsync", f"expected a frequency of {part.datasheet}, Table 1, such as 240 Hz")
    strapping = part.strapping(straps, {q.name: q.readings[0] for q in part.questions})
    own_frequency = not (vsync or strapping.dimming == "direct" or strapping.control == "reserved")

    table = file.table("firmware").only(
        *(["switching_frequency"] if strapping.control == "i2c" else [])
    )
    boost = table.quantity("switching_frequency", Range("Hz", 6e5, 1.2e6), 0)
    if boost not in (0, 6e5, 1.2e6):
        table.fail("switching_frequency", "expected 600 kHz or 1.2 MHz")
    tolerances = file.table("tolerances").only("resistors", "capacitors", "inductor", "ripple")
    limits = file.table("limits").only(*_LIMITS)
    components = _components(file.table("components"), part, straps, own_frequency)
    analog = "rdim" in components or straps.get("pwmo") == "analog"
    return Board(
        name=file.text("name", part.name),
        datasheet_part=part,
        order_code=next((c for c in part.order_codes if c[-3:] in code.upper()), ""),
        chips=file.integer("chips", 1, 10_000, 1),
        straps=straps,
        pinned=pinned,
        vsync=vsync,
        layout=_layout(file.table("layout")),
        components=components,
        resistor_tolerance=tolerances.quantity("resistors", _TOLERANCE, 0.01),
        capacitor_tolerance=tolerances.quantity("capacitors", _TOLERANCE, 0.1),
        inductor_tolerance=tolerances.quantity("inductor", _TOLERANCE, 0.2),
        max_ripple=tolerances.quantity("ripple", Range("V", 1e-4, 10), part.headroom.typical),
        switching_frequency=boost,
        limits={key: limits.quantity(key, _LIMITS[key]) for key in _LIMITS if key in limits},
        source=file.data,
        **_supply(file.table("supply"), part, analog),
        **_leds(file.table("leds"), part),
        **_thermal(file.table("thermal"), part, code),
    )


def readings_in(file: Table, part: Part) -> dict[str, str]:
    """The answers that a file's [readings] gives to a part's open questions."""
    table = file.table("readings").only(*(question.name for question in part.questions))
    return {q.name: table.choice(q.name, q.readings) for q in part.questions if q.name in table}


def _ordered(table: Table, key: str, low: float, typical: float, high: float) -> dict[str, Any]:
    if low > typical:
        table.fail(f"{key}_min", f"is above {key}; expected at most {typical:g} V")
    if high < typical:
        table.fail(f"{key}_max", f"is below {key}; expected at least {typical:g} V")
    return {key: typical, f"{key}_min": low, f"{key}_max": high}


def _supply(table: Table, part: Part, analog: bool) -> dict[str, Any]:
    table.only("vin", "vin_min", "vin_max", "bias", "bootstrap", "vdim_min", "vdim_max")
    vin = table.quantity("vin", SUPPLY)
    low, high = (table.quantity(key, SUPPLY, vin) for key in ("vin_min", "vin_max"))
    return _ordered(table, "vin", low, vin, high) | _chip_supply(table, part) | _vdim(table, analog)


def _chip_supply(table: Table, part: Part) -> dict[str, Any]:
    bias, bootstrap = table.quantity("bias", SUPPLY, 0.0), table.flag("bootstrap", False)
    if bias and not part.bias:
        table.fail("bias", f"the {part.name}'s datasheet offers no separate bias")
    if bootstrap and not part.bootstrap_vin:
        table.fail("bootstrap", f"the {part.name}'s datasheet offers no such circuit")
    if bias and bootstrap:
        table.fail("bootstrap", "the VIN pin has either VOUT or a bias; expected one of the two")
    return {"bias": bias, "bootstrap": bootstrap}


def _vdim(table: Table, analog: bool) -> dict[str, Any]:
    for key in ("vdim_min", "vdim_max"):
        if key in table and not analog:
            table.fail(key, 'needs rdim on an ISL97686, or pwmo = "analog" on an ISL97635A')
    low = table.quantity("vdim_min", Range("V", 0, 100), 0.0)
    return {"vdim_min": low, "vdim_max": table.quantity("vdim_max", Range("V", low, 100), 0.0)}


def _leds(table: Table, part: Part) -> dict[str, Any]:
    keys = ("strings", "series", "vf", "vf_min", "vf_max", "max_current")
    table.only(*keys, "ganged", "string_voltages", "vf_tempco")
    ganged = table.integer("ganged", 1, part.channels, 1)
    if part.channels % ganged:
        table.fail("ganged", f"expected a number that divides the {part.channels} channels")
    strings = table.integer("strings", 1, part.channels // ganged)
    series = table.integer("series", 1, 100)
    vf = table.quantity("vf", FORWARD)
    high = table.quantity("vf_max", FORWARD)
    low = table.quantity("vf_min", FORWARD, min(vf, max(2 * vf - high, vf / 2)))
    forward = _ordered(table, "vf", low, vf, high)
    within = Range("V", series * low - 1e-9, series * high + 1e-9)
    voltages = table.quantities("string_voltages", within)
    if voltages and len(voltages) != strings:
        table.fail("string_voltages", f"expected {strings} values, one a string")
    return forward | {
        "strings": strings,
        "ganged": ganged,
        "series": series,
        "string_voltages": voltages,
        "vf_tempco": table.quantity("vf_tempco", Range("V/°C", -0.2, 0), VF_TEMPCO),
        "max_current": table.quantity("max_current", CURRENT),
    }


def _thermal(table: Table, part: Part, code: str) -> dict[str, Any]:
    table.only("ambient", "ambient_min", "ambient_max", "theta_ja")
    ambient = table.quantity("ambient", TEMPERATURE, 25)
    hottest = table.quantity("ambient_max", TEMPERATURE._replace(low=ambient), max(ambient, 50))
    packages = (theta for end, theta in part.theta_ja_by_suffix.items() if end in code.upper())
    theta = table.quantity("theta_ja", Range("°C/W", 1, 1000), next(packages, part.theta_ja.high))
    found = {"ambient": ambient, "ambient_max": hottest, "theta_ja": theta}
    if "ambient_min" in table:
        found["ambient_min"] = table.quantity("ambient_min", TEMPERATURE._replace(high=hottest))
    return found


def _components(
    table: Table, part: Part, straps: dict[str, str], own_frequency: bool
) -> dict[str, float]:
    required = ["rset", "ovp_upper", "ovp_lower", "inductor", "inductor_isat", "cout"]
    optional = ["cout_esr", "inductor_resistance"]
    (required if own_frequency else optional).append(part.dimming_key)
    if part.oscillator_constant:
        required += ["rosc", "rsense"]
    if part.iset_voltage:
        optional += ["rset2", "rdim"]
    if straps.get("pwmo", "open") != "open":
        optional.append("cpwmo")
    table.only(*required, *optional)
    keys = required + [key for key in optional if key in table]
    return {key: table.quantity(key, _COMPONENTS[key]) for key in keys}


def _layout(table: Table) -> Layout:
    shorthand = ("channel_order", "extra_bits", "extra_first")
    table.only("pattern", "inverted", "msb_first", "spi_mode", *shorthand)
    usual = Layout()
    order = table.integers("channel_order", 0, 3, list(usual.channel_order))
    if sorted(order) != [0, 1, 2, 3]:
        table.fail("channel_order", "expected each of 0, 1, 2 and 3 once")
    layout = Layout(
        inverted=table.flag("inverted", usual.inverted),
        msb_first=table.flag("msb_first", usual.msb_first),
        channel_order=order,
        spi_mode=table.integer("spi_mode", 0, 3, usual.spi_mode),
        extra_bits=table.integer("extra_bits", 0, 64, usual.extra_bits),
        extra_first=table.flag("extra_first", usual.extra_first),
    )
    pattern = table.text("pattern", "").replace(",", " ")
    try:
        return replace(layout, pattern=" ".join(pattern.upper().split()))
    except InputError as error:
        table.fail("pattern", str(error))
