"""isl976xx hil ..."""

import argparse
import json
from typing import Any

from isl976xx_hil import runner
from isl976xx_hil.cli import capture, run, selftest, summary
from isl976xx_hil.cli.common import FAILED, FINE, command, say, say_text
from isl976xx_hil.cli.where import add_board_and_bench, board_of
from isl976xx_hil.doctor import doctor
from isl976xx_hil.identify import identify
from isl976xx_hil.results import NOTICE


def add_commands(commands: Any) -> None:
    """Add hil and what is under it."""
    hil = commands.add_parser("hil", help="Test a board against the simulator.")
    commands = hil.add_subparsers(required=True, metavar="COMMAND")
    add_board_and_bench(command(commands, "doctor", _doctor))
    for module in (run, summary, selftest, capture):
        module.add_commands(commands)
    add_board_and_bench(command(commands, "identify", _identify), "isl97686")


def _doctor(arguments: argparse.Namespace) -> int:
    """Check a bench step by step, and say what to do about the first step that fails."""
    if runner.is_virtual(arguments.bench):
        say(NOTICE)
    board = board_of(arguments)
    doctor(board, arguments.bench, lambda step, ok: say(f"{'ok' if ok else 'FAIL':6}{step}"))
    say("The bench is ready.")
    return FINE


def _identify(arguments: argparse.Namespace) -> int:
    """Measure the frame of an ISL97686 chain, and print the layout to use."""
    found = identify(board_of(arguments), arguments.bench)
    for line in ([] if found.hardware else [NOTICE]) + found.notes:
        say(line)
    if found.layout:
        say_text("\nFor the board file:\n\n[layout]")
        for key, value in found.layout.items():
            say(f"{key} = {json.dumps(value)}")
        options = ", ".join(f"{key}={value!r}" for key, value in found.layout.items())
        say_text(f"\nFor the driver:\n\nlayout=Layout({options})\n")
    for key, reason in found.unknown.items():
        say(f"Could not determine {key}: {reason}.")
    return FINE if found.layout else FAILED
