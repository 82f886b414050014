"""What the commands share."""

import argparse
import errno
import io
import os
import shutil
import sys
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from isl976xx_boards import FileError
from isl976xx_boards.errors import InputError
from isl976xx_boards.text import one_line
from isl976xx_boards.toml_file import Range
from isl976xx_hil.errors import BenchError, RatingError, our_error
from isl976xx_hil.terminal import complain as complain
from isl976xx_hil.terminal import say_text as say_text

FINE, FAILED, BAD_INPUT, BENCH_FAILED = 0, 1, 2, 3
STATUSES = {"pass": FINE, "done": FINE, "fail": FAILED, "incomplete": BENCH_FAILED}
BOARD_VARIABLE, BENCH_VARIABLE = "ISL976XX_BOARD", "ISL976XX_BENCH"


class UnnamedBench(str):
    """The default of --bench, as opposed to the same word typed."""


def report(error: BaseException, *, failed: bool = False) -> int:
    """Say what ended a command, and return its exit status.

    `failed` is whether the board had failed by then. Trouble at the bench does not undo that.
    """
    if isinstance(error, InputError):
        complain(str(error))
        return BAD_INPUT
    if _is_a_full_disk(error):
        complain(f"the disk is full: {error}")
        return BAD_INPUT
    if isinstance(error, BenchError | RatingError):
        complain(str(error))
    else:
        for line in "".join(traceback.format_exception(error)).splitlines():
            complain(line)
        complain(our_error(error))
    return FAILED if failed or isinstance(error, RatingError) else BENCH_FAILED


def _is_a_full_disk(error: BaseException) -> bool:
    if not isinstance(error, OSError):
        return False
    no_scratch = error.errno == errno.ENOENT and not error.filename  # tempfile's, if all are full
    return no_scratch or error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def say(line: str = "") -> bool:
    """Print one line, with any empty ones around it. No name in it can start another."""
    words = line.strip("\n")
    return say_text(line.replace(words, one_line(words), 1))


def say_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows in columns. In a terminal, long cells wrap; in a pipe, a row is one line."""
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    most = shutil.get_terminal_size().columns
    if sys.stdout.isatty() and any(len(line) > most for line in lines):
        lines = _wrapped(cells, most)
    for line in lines:
        say(line.rstrip())


def _wrapped(rows: list[list[str]], width: int) -> list[str]:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, show_header=False, pad_edge=False)
    for _ in rows[0]:
        table.add_column(overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(file=(page := io.StringIO()), width=width, color_system=None).print(table)
    return page.getvalue().splitlines()


def command(
    commands: Any, name: str, function: Callable[[argparse.Namespace], int | None]
) -> argparse.ArgumentParser:
    """Add a command. Its function's docstring is its help, and a result of None means FINE."""
    text = function.__doc__ or ""
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=text.split("\n")[0], description=text
    )
    parser.set_defaults(command=function)
    return parser


def add_board(parser: argparse.ArgumentParser, otherwise: str) -> None:
    """Add --board. With no board in the environment it is None, and `otherwise` is the help."""
    parser.add_argument(
        "--board",
        default=os.environ.get(BOARD_VARIABLE) or None,
        metavar="NAME|FILE",
        help=f"default: ${BOARD_VARIABLE}, or else {otherwise}",
    )


def add_bench(parser: argparse.ArgumentParser, otherwise: str = "virtual") -> None:
    """Add --bench and --verbose. `otherwise` is for the help."""
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="show each exchange with the equipment"
    )
    parser.add_argument(
        "--bench",
        default=os.environ.get(BENCH_VARIABLE) or UnnamedBench("virtual"),
        metavar="virtual|FILE",
        help=f"default: ${BENCH_VARIABLE}, or else {otherwise}",
    )


def add_limits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--limits",
        default=os.environ.get("ISL976XX_LIMITS") or None,
        metavar="FILE",
        help="your own limits and waivers; default: $ISL976XX_LIMITS",
    )


def print_or_create(text: str, path: Path | None) -> None:
    """Write a new file, whole or not at all. With no path, print the text."""
    if not path:
        say_text(text.rstrip())
        return
    try:
        file = path.open("x", encoding="utf-8")
        try:
            with file:
                file.write(text)
        except OSError:
            path.unlink()
            raise
    except FileExistsError:
        raise FileError(f"{path}: exists already; delete it, or choose another name") from None
    except OSError as error:
        raise FileError(f"{path}: cannot be created: {error.strerror}") from None
    say(f"Wrote {path}.")


def quantity(allowed: Range) -> Callable[[str], float]:
    """An argument type that reads values as board files do."""

    def parse(text: str) -> float:
        try:
            return allowed.parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse
