"""isl976xx hil ..."""

import argparse
import io
import json
from typing import Any

from isl976xx_hil.bench.log import logging_to
from isl976xx_hil.bench.virtual_bench import VirtualBench
from isl976xx_hil.cli import capture, curves, run, selftest, station, summary
from isl976xx_hil.cli.common import command, say, say_text
from isl976xx_hil.cli.where import add_board_and_bench, add_where, bench_of, board_of, out_folder
from isl976xx_hil.doctor import doctor
from isl976xx_hil.errors import BenchError
from isl976xx_hil.identify import identify
from isl976xx_hil.reports.folder import LOG_FILE, log_name, save_texts
from isl976xx_hil.results import NOTICE

_LAYOUT_KEYS = ("pattern", "inverted", "msb_first", "spi_mode")


def add_commands(commands: Any) -> None:
    hil = commands.add_parser("hil", help="Test a board against the simulator.")
    commands = hil.add_subparsers(required=True, metavar="COMMAND")
    add_where(command(commands, "doctor", _doctor))
    for module in (run, station, curves, summary, selftest, capture):
        module.add_commands(commands)
    add_board_and_bench(command(commands, "identify", _identify), "isl97686")


def _doctor(arguments: argparse.Namespace) -> None:
    """Check a bench step by step, and say what to do about the first step that fails."""
    board = board_of(arguments, powers=not arguments.virtual)
    bench, log = bench_of(arguments, board), io.StringIO()
    if isinstance(bench, VirtualBench):
        say(NOTICE)
    name = log_name(arguments.out, "doctor") if arguments.out else LOG_FILE
    with out_folder(arguments, "doctor", "Log", name) as folder:
        try:
            with logging_to(log):
                doctor(board, bench, lambda step, ok: say(f"{'ok' if ok else 'FAIL':6}{step}"))
            say("The bench is ready.")
        finally:
            if log.getvalue():
                save_texts({name: log.getvalue()}, folder)


def _identify(arguments: argparse.Namespace) -> None:
    """Measure the frame of an ISL97686 chain, and print the layout to use."""
    found = identify(board_of(arguments), arguments.bench)
    for line in ([] if found.hardware else [NOTICE]) + found.notes:
        say(line)
    if not found.layout:
        raise BenchError(f"No layout was found: {found.problem}.")
    keys = {key: getattr(found.layout, key) for key in _LAYOUT_KEYS}
    say_text("\nFor the board file:\n\n[layout]")
    for key, value in keys.items():
        say(f"{key} = {json.dumps(value)}")
    options = ", ".join(f"{key}={value!r}" for key, value in keys.items())
    say_text(f"\nFor the driver:\n\nlayout=Layout({options})")
