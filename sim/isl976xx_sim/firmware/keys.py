"""Reads single keys from a terminal, as they are pressed."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import TextIO

_ARROWS = {"\x1b[A": "k", "\x1b[B": "j", "\x1bOA": "k", "\x1bOB": "j", "\xe0H": "k", "\xe0P": "j"}


@contextlib.contextmanager
def keyboard(stdin: TextIO) -> Iterator[Callable[[], str]]:
    """Gives a function that returns the keys since its last call. Up and down are k and j."""

    def keys() -> str:
        typed = read()
        for arrow, letter in _ARROWS.items():
            typed = typed.replace(arrow, letter)
        return typed

    if not stdin.isatty():
        yield lambda: ""
    elif sys.platform == "win32":
        import msvcrt

        def read() -> str:
            return "".join(msvcrt.getwch() for _ in iter(msvcrt.kbhit, False))

        yield keys
    else:
        import select
        import termios
        import tty

        def read() -> str:
            waiting = select.select([stdin], [], [], 0)[0]
            return os.read(stdin.fileno(), 1024).decode(errors="replace") if waiting else ""

        before = termios.tcgetattr(stdin)
        tty.setcbreak(stdin, termios.TCSANOW)
        try:
            yield keys
        finally:
            termios.tcsetattr(stdin, termios.TCSADRAIN, before)
