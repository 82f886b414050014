"""The options that say which board a command is for, on which bench, and where it saves."""

import argparse
import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from isl976xx_boards import Board, load_board
from isl976xx_hil.bench.file import BenchFile, load_bench
from isl976xx_hil.bench.opening import assume_board, is_virtual
from isl976xx_hil.bench.virtual_bench import VirtualBench
from isl976xx_hil.cli.common import add_bench, add_board, say


def add_board_and_bench(parser: argparse.ArgumentParser, board: str = "isl97671a") -> None:
    """Add --board and --bench, with their defaults from the environment."""
    add_board(parser, board)
    add_bench(parser)
    parser.set_defaults(usual_board=board)


def add_where(parser: argparse.ArgumentParser) -> None:
    add_board_and_bench(parser)
    add_virtual(parser)
    add_out(parser)


def board_of(
    arguments: argparse.Namespace, *, powers: bool = True, tell: Callable[[str], object] = say
) -> Board:
    """The board that --board names. A command that `powers` it does not guess beside a supply."""
    if arguments.board:
        return load_board(arguments.board)
    name = assume_board(arguments.bench, arguments.usual_board) if powers else arguments.usual_board
    if not is_virtual(arguments.bench):
        tell(f"With no --board, this is taken to be the bundled {name}.")
    return load_board(name)


def add_virtual(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--virtual", action="store_true", help="rehearse on a virtual copy of the --bench file"
    )


def wiring_of(arguments: argparse.Namespace) -> BenchFile | None:
    """The file that --bench names, or None for the virtual bench."""
    return None if is_virtual(arguments.bench) else load_bench(arguments.bench)


def bench_of(
    arguments: argparse.Namespace, board: Board, seed: int = 0, defect: str | None = None
) -> str | VirtualBench:
    """The path of the real bench's file, or a virtual bench."""
    if is_virtual(arguments.bench) or arguments.virtual:
        return VirtualBench(board, wiring=wiring_of(arguments), seed=seed, defect=defect)
    return str(arguments.bench)


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder in results/")


@contextlib.contextmanager
def out_folder(arguments: argparse.Namespace, what: str, label: str, name: str) -> Iterator[Path]:
    """The folder to save in. At the end, the file of this `name` is pointed out if it is there."""
    from isl976xx_hil.reports.folder import make_folder  # slow to load, and `set` needs none

    folder = make_folder(arguments.out, what)
    try:
        yield folder
    finally:
        if os.path.exists(folder / name):
            say(f"{label}: {folder / name}")
        elif not arguments.out:
            with contextlib.suppress(OSError):
                folder.rmdir()
