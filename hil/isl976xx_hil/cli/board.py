"""isl976xx board ..."""

import argparse
import json
from pathlib import Path
from typing import Any

from isl976xx_boards import (
    DesignError,
    FileError,
    bundled_boards,
    check_board,
    design_board,
    format_quantity,
    load_board,
)
from isl976xx_boards.board_file import CURRENT, FORWARD, HERTZ, SUPPLY, TEMPERATURE
from isl976xx_hil.cli.common import FAILED, FINE, command, complain, quantity, say, say_table


def add_commands(commands: Any) -> None:
    """Add board and what is under it."""
    board = commands.add_parser("board", help="List, check and design boards.")
    commands = board.add_subparsers(required=True, metavar="COMMAND")
    command(commands, "list", _list)

    parser = command(commands, "check", _check)
    parser.add_argument("board", metavar="NAME|FILE")
    parser.add_argument("--json", action="store_true")

    parser = command(commands, "design", _design)
    parser.add_argument("--part", required=True)
    for name, allowed, required, text in (
        ("vin", SUPPLY, True, "the usual supply"),
        ("vin-min", SUPPLY, False, "default: --vin"),
        ("vin-max", SUPPLY, False, "default: --vin"),
        ("vf", FORWARD, True, "of one LED, at full current"),
        ("vf-max", FORWARD, False, "default: 5%% above --vf"),
        ("current", CURRENT, True, "of one string, such as 20mA"),
        ("max-current", CURRENT, False, "the LEDs' rating; default: 25%% above --current"),
        ("dimming", HERTZ, False, "the dimming frequency; default: 200Hz"),
        ("ambient-max", TEMPERATURE, False, "default: 50C"),
    ):
        parser.add_argument(f"--{name}", type=quantity(allowed), required=required, help=text)
    parser.add_argument("--series", type=int, required=True, help="LEDs in a string")
    parser.add_argument("--strings", type=int, help="default: as many as the part can take")
    parser.add_argument("--name")
    parser.add_argument("--out", type=Path, metavar="FILE", help="a new file; default: print it")


def _list(arguments: argparse.Namespace) -> int:
    """List the bundled boards."""
    boards = {name: load_board(name) for name in bundled_boards()}
    say_table([[name, board.part.name, board.name] for name, board in boards.items()])
    return FINE


def _check(arguments: argparse.Namespace) -> int:
    """Hold a board against its datasheet, at the worst corners."""
    board = load_board(arguments.board)
    rules = check_board(board)
    broken = sum(not rule.ok for rule in rules)
    if arguments.json:
        listed = [rule._asdict() | {"margin": rule.margin, "ok": rule.ok} for rule in rules]
        data = {"board": board.name, "part": board.part.name, "ok": not broken, "rules": listed}
        say(json.dumps(data, indent=1))
    else:
        rows = [["", "rule", "value", "limit", "margin", "source"]]
        for rule in rules:
            value, limit, margin = (
                format_quantity(n, rule.unit) for n in (rule.value, rule.limit, rule.margin)
            )
            verdict = "ok" if rule.ok else "BROKEN"
            rows.append([verdict, rule.name, value, f"{rule.bound} {limit}", margin, rule.source])
        say(f"{board.name} ({board.part.name})")
        say_table(rows)
        say(
            f"{broken} of {len(rules)} rules are broken."
            if broken
            else f"All {len(rules)} rules hold."
        )
    return FAILED if broken else FINE


def _design(arguments: argparse.Namespace) -> int:
    """Pick standard parts that pass the check, or say why none can."""
    given = {
        k: v for k, v in vars(arguments).items() if v is not None and k not in ("command", "out")
    }
    try:
        text = design_board(**given)
    except DesignError as error:
        complain(str(error))
        return FAILED
    if not arguments.out:
        say(text.rstrip())
        return FINE
    try:
        with arguments.out.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise FileError(f"{arguments.out}: cannot be created: {error.strerror}") from None
    return FINE
