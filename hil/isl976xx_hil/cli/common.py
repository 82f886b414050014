"""What the commands share."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from isl976xx_boards import FileError
from isl976xx_boards.toml_file import Range
from isl976xx_hil.errors import printable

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


def print_or_create(text: str, path: Path | None) -> None:
    """Write a new file, whole or not at all. With no path, print the text."""
    if not path:
        say(text.rstrip())
        return
    try:
        file = path.open("x", encoding="utf-8")
        try:
            with file:
                file.write(text)
        except OSError:
            path.unlink()
            raise
    except OSError as error:
        raise FileError(f"{path}: cannot be created: {error.strerror}") from None


def quantity(allowed: Range) -> Callable[[str], float]:
    """An argument type that reads values as board files do."""

    def parse(text: str) -> float:
        try:
            return allowed.parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse
