"""The options that say which board a command is for, and on which bench."""

import argparse

from isl976xx_boards import Board, load_board
from isl976xx_hil.cli.common import say
from isl976xx_hil.runner import assume_board, is_virtual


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
