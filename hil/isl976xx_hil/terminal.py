"""Printing that a name from a file cannot steer, and that a full disk does not crash."""

import os
import sys
from typing import TextIO

from isl976xx_boards import FileError
from isl976xx_boards.text import one_line, printable


def say_text(text: str) -> bool:
    """Print text that is meant to have many lines, such as JSON or a file.

    Return whether the reader has gone away, which must not end a test of a board. Output that
    cannot be saved does.
    """
    error = _print(printable(text), sys.stdout)
    if error and not isinstance(error, BrokenPipeError):
        raise FileError(f"standard output cannot be written: {error.strerror}")
    return bool(error)


def complain(message: str) -> None:
    """Print an error or a warning, on one line. If that fails, there is nobody left to tell."""
    _print(one_line(f"isl976xx: {message}"), sys.stderr)


def _print(text: str, stream: TextIO) -> OSError | None:
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        with open(os.devnull, "w") as nowhere:  # or Python would fail on it again as it exits
            os.dup2(nowhere.fileno(), stream.fileno())
        return error
    return None
