"""The options that say which board a command is for, and on which bench."""

import argparse
from collections.abc import Callable

from isl976xx_boards import Board, load_board
from isl976xx_hil.cli.common import add_bench, add_board, say
from isl976xx_hil.runner import assume_board, is_virtual


def add_board_and_bench(parser: argparse.ArgumentParser, board: str = "isl97671a") -> None:
    """Add --board and --bench, with their defaults from the environment."""
    add_board(parser, board)
    add_bench(parser)
    parser.set_defaults(usual_board=board)


def board_of(
    arguments: argparse.Namespace, *, powers: bool = True, tell: Callable[[str], None] = say
) -> Board:
    """The board that --board names. A command that `powers` it does not guess beside a supply."""
    if arguments.board:
        return load_board(arguments.board)
    name = assume_board(arguments.bench, arguments.usual_board) if powers else arguments.usual_board
    if not is_virtual(arguments.bench):
        tell(f"With no --board, this is taken to be the bundled {name}.")
    return load_board(name)
