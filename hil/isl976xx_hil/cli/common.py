"""What the commands share."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any

from isl976xx_boards import Board, load_board
from isl976xx_boards.toml_file import Range
from isl976xx_hil.reports.text import printable
from isl976xx_hil.runner import assume_board, is_virtual

FINE, FAILED, BAD_INPUT, BENCH_FAILED = 0, 1, 2, 3


def say(line: str = "") -> None:
    """Print a line. A reader that has gone away must not end a run."""
    try:
        print(printable(line), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def complain(message: str) -> None:
    """Print an error."""
    print(printable(f"isl976xx: {message}"), file=sys.stderr)


def say_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def command(
    commands: Any, name: str, function: Callable[[argparse.Namespace], int]
) -> argparse.ArgumentParser:
    """Add a command. Its function's docstring is its help."""
    text = function.__doc__ or ""
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=text.split("\n")[0], description=text
    )
    parser.set_defaults(command=function)
    return parser


def add_board_and_bench(parser: argparse.ArgumentParser, board: str = "isl97671a") -> None:
    """Add --board and --bench."""
    parser.add_argument("--board", metavar="NAME|FILE", help=f"default: {board}")
    parser.set_defaults(usual_board=board)
    parser.add_argument(
        "--bench", default="virtual", metavar="virtual|FILE", help="default: virtual"
    )


def board_of(arguments: argparse.Namespace, *, powers: bool = True) -> Board:
    """The board that --board names. A command that `powers` it does not guess beside a supply."""
    if arguments.board:
        return load_board(arguments.board)
    name = assume_board(arguments.bench, arguments.usual_board) if powers else arguments.usual_board
    if not is_virtual(arguments.bench):
        say(f"With no --board, this is taken to be the bundled {name}.")
    return load_board(name)


def quantity(allowed: Range) -> Callable[[str], float]:
    """An argument type that reads values as board files do."""

    def parse(text: str) -> float:
        try:
            return allowed.parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse
