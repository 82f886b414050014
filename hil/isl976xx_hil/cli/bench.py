"""isl976xx bench ..."""

import argparse
from pathlib import Path
from typing import Any

from isl976xx_boards import load_board
from isl976xx_hil.bench.template import new_bench_file
from isl976xx_hil.cli.common import add_board, command, print_or_create


def add_commands(commands: Any) -> None:
    bench = commands.add_parser("bench", help="Write a bench file.")
    parser = command(bench.add_subparsers(required=True, metavar="COMMAND"), "new", _new)
    add_board(parser, "isl97671a")
    parser.add_argument("--out", type=Path, metavar="FILE", help="a new file; default: print it")


def _new(arguments: argparse.Namespace) -> None:
    """Write a commented bench file for a board, complete for the adapter, EN and the sensor."""
    print_or_create(new_bench_file(load_board(arguments.board or "isl97671a")), arguments.out)
