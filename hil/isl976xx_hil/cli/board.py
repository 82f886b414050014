"""isl976xx board ..."""

import argparse
import csv
import io
import json
import textwrap
from pathlib import Path
from typing import Any

from isl976xx_boards import (
    DesignError,
    Rule,
    bundled_boards,
    check_board,
    corners,
    design_board,
    format_quantity,
    load_board,
)
from isl976xx_boards.board_file import CURRENT, FORWARD, HERTZ, SUPPLY, TEMPERATURE, WINDING
from isl976xx_boards.designer import REMARK
from isl976xx_boards.parts_list import list_parts
from isl976xx_boards.text import in_ascii
from isl976xx_boards.toml_file import Range
from isl976xx_hil.cli.common import (
    FAILED,
    FINE,
    command,
    complain,
    print_or_create,
    quantity,
    say,
    say_table,
    say_text,
)
from isl976xx_hil.judge.limits import with_limits

_STRING = Range("V", 1, 300)
_SWITCHING = Range("Hz", 1e4, 1e7)


def add_commands(commands: Any) -> None:
    board = commands.add_parser(
        "board", help="List, check and design boards, and list their parts."
    )
    commands = board.add_subparsers(required=True, metavar="COMMAND")
    command(commands, "list", _list)

    parser = command(commands, "check", _check)
    parser.add_argument("board", metavar="NAME|FILE")
    parser.add_argument("--json", action="store_true")

    parser = command(commands, "parts", _parts)
    parser.add_argument("board", metavar="NAME|FILE")
    parser.add_argument("--csv", action="store_true", help="for a spreadsheet")

    parser = command(commands, "design", _design)
    parser.add_argument("--part", required=True)
    for name, allowed, required, text in (
        ("vin", SUPPLY, True, "the usual supply"),
        ("vin-min", SUPPLY, False, "default: --vin"),
        ("vin-max", SUPPLY, False, "default: --vin"),
        ("bias", SUPPLY, False, "a separate supply for the chip; --vin then feeds only the boost"),
        ("vf", FORWARD, False, "of one LED, at full current"),
        ("vf-max", FORWARD, False, "default: 5%% above --vf, or less if only that fits"),
        ("string-voltage", _STRING, False, "of a whole string, in place of --vf"),
        ("string-voltage-max", _STRING, False, "in place of --vf-max"),
        ("current", CURRENT, True, "of one string, such as 20mA"),
        ("max-current", CURRENT, False, "the LEDs' rating; default: 25%% above --current"),
        ("dimming", HERTZ, False, "the dimming frequency; default: 200Hz"),
        ("switching-frequency", _SWITCHING, False, "of the boost; default: the part's usual one"),
        ("inductor-resistance", WINDING, False, "default: as in the datasheet's inductor"),
        ("ambient-min", TEMPERATURE, False, "the coldest start; default: 0C, if usual LEDs allow"),
        ("ambient-max", TEMPERATURE, False, "default: 50C"),
    ):
        parser.add_argument(f"--{name}", type=quantity(allowed), required=required, help=text)
    parser.add_argument(
        "--series", type=int, help="LEDs in a string; optional with --string-voltage"
    )
    parser.add_argument("--strings", type=int, help="on each chip; default: as many as it can take")
    parser.add_argument("--chips", type=int, help="default: 1")
    text = "if no board is guaranteed, take one that works on a typical chip"
    parser.add_argument("--typical", action="store_true", help=text)
    parser.add_argument("--name", type=str)
    parser.add_argument("--out", type=Path, metavar="FILE", help="a new file; default: print it")


def _list(arguments: argparse.Namespace) -> None:
    """List the bundled boards."""
    boards = {name: load_board(name) for name in bundled_boards()}
    say_table([[name, board.part.name, board.name] for name, board in boards.items()])


def _check(arguments: argparse.Namespace) -> int:
    """Hold a board against its datasheet, at the worst corners."""
    board = load_board(arguments.board)
    with_limits(board)  # refuses the [limits] that hil run would
    rules = check_board(board)
    points = {"typical": corners.typical(board), "worst": corners.worst(board)}
    ok = all(rule.ok for rule in rules)
    if arguments.json:
        data = {"board": board.name, "part": board.part.name, "ok": ok}
        say_text(json.dumps(data | _as_data(rules, points), indent=1))
    else:
        say(f"{board.name} ({board.part.name})")
        _say_rules(rules)
        say()
        _say_boost(points)
        say()
        _say_verdict(rules)
    return FINE if ok else FAILED


def _as_data(rules: list[Rule], points: dict[str, corners.Corner]) -> dict[str, Any]:
    derived = ("label", "kind", "margin", "within", "ok")
    return {
        "rules": [rule._asdict() | {key: getattr(rule, key) for key in derived} for rule in rules],
        "warnings": [str(rule) for rule in rules if rule.ok and not rule.within],
        "boost": {
            name: {
                "conduction": point.conduction,
                "vin": point.vin,
                "vout": point.vout,
                "load": point.load,
                "duty": point.cycle.duty,
                "peak_current": point.cycle.peak,
                "ripple": point.ripple,
                "input_current": point.input_current,
                "efficiency": point.efficiency,
            }
            for name, point in points.items()
        },
    }


def _say_rules(rules: list[Rule]) -> None:
    rows = [["", "kind", "rule", "value", "limit", "margin", "source"]]
    for rule in rules:
        value, limit, margin = (
            format_quantity(n, rule.unit) for n in (rule.value, rule.limit, rule.margin)
        )
        verdict = "ok" if rule.within else "warning" if rule.ok else "BROKEN"
        bounded = f"{rule.bound} {limit}"
        rows.append([verdict, rule.kind, rule.label, value, bounded, margin, rule.source])
    say_table(rows)


def _say_boost(points: dict[str, corners.Corner]) -> None:
    rows = [["boost", "conduction", "VIN", "VOUT", "load", "duty", "peak current", "ripple"]]
    rows[0] += ["input current", "efficiency"]
    for name, point in points.items():
        values = (point.vin, point.vout, point.load, point.cycle.duty, point.cycle.peak)
        more = (point.ripple, point.input_current, point.efficiency)
        cells = zip((*values, *more), "VVA%AVA%", strict=True)
        rows.append([name, point.conduction, *(format_quantity(*cell, 3) for cell in cells)])
    say_table(rows)


def _say_verdict(rules: list[Rule]) -> None:
    outside = [rule for rule in rules if not rule.within]
    titles = {"rating": "Can do damage", "advice": "May not work", "note": "Warning"}
    for kind, title in titles.items():
        for rule in outside:
            if rule.kind == kind:
                say(f"{title}: {rule}")
    if broken := sum(not rule.ok for rule in rules):
        say(f"{broken} of {len(rules)} rules are broken.")
    else:
        say("No rule is broken." if outside else f"All {len(rules)} rules hold.")


def _parts(arguments: argparse.Namespace) -> None:
    """List every component of a board, with its value, least ratings and source."""
    board = load_board(arguments.board)
    items = list_parts(board)
    if arguments.csv:  # no cell holds text from the board file, so none can be a formula
        page = io.StringIO()
        titles = ["component", "quantity", "value", "least ratings", "note", "source", "designator"]
        csv.writer(page, lineterminator="\n").writerows([titles, *items])
        say_text(in_ascii(page.getvalue().rstrip()))
    else:
        for item in sorted(items, key=lambda item: not item.quantity):
            value = f": {item.quantity} × {item.value}" if item.quantity else ""
            say(f"{item.designator:9} {item.component}{value}")
            for text in (item.ratings and f"Rated {item.ratings}.", f"{item.note} ({item.source})"):
                for line in textwrap.wrap(text.strip(), 70):
                    say(" " * 10 + line)
    for rule in check_board(board):
        if not rule.ok:
            complain(f"warning: the board breaks a rule: {rule}")


def _design(arguments: argparse.Namespace) -> int:
    """Pick standard parts that pass the check, or say why none can."""
    ours = ("command", "started", "out")
    given = {k: v for k, v in vars(arguments).items() if v is not None and k not in ours}
    try:
        text = design_board(**given)
    except DesignError as error:
        for line in str(error).splitlines():
            complain(line)
        return FAILED
    print_or_create(text, arguments.out)
    for line in text.splitlines():
        if line.startswith(REMARK):
            complain(f"note: {line.removeprefix(REMARK)}")
    return FINE
