"""Serials from a barcode scanner, a keyboard or a pipe."""

import contextlib
import io
import os
import re
import select
import sys
from collections.abc import Iterator
from typing import TextIO

from isl976xx_boards import FileError

if sys.platform == "win32":
    import msvcrt
else:
    import termios
    import tty

_LONGEST = 1000  # characters, as for --serial
_QUIET = 0.1  # seconds with no key, after which a scan is over
# A space, a control character, a byte order mark, or what a terminal sends for a function key
_PADDING = r"(?:\x1b\[[0-9;]*[@-~]|\x1bO[A-Z]|[\s\x00-\x1f\x7f-\x9f\ufeff\u200b])*"
_NOT_UTF_8 = re.compile("[\x00\ud800-\udfff]")  # UTF-16 has NULs


def serial_in(scan: str) -> str:
    """The scan without its padding, which leaves "" of a blank one. ValueError if it is bad."""
    if len(scan) > _LONGEST:
        raise ValueError(f"it has more than {_LONGEST} characters")
    serial = re.sub(rf"^{_PADDING}|[\s\x00-\x1f\x7f-\x9f]+$", "", scan)
    if _NOT_UTF_8.search(serial):
        raise ValueError("it is not UTF-8 text")
    return serial


class Scanner:
    """Each scan ends with CR, LF or a tab."""

    def __init__(self, stream: TextIO) -> None:
        if isinstance(stream, io.TextIOWrapper):
            # With universal newlines, a CR would be held back until the next scan began.
            stream.reconfigure(encoding="utf-8", errors="surrogateescape", newline="\n")
        self._stream = stream
        self._ended = self.ended_with_tab = False
        self.is_terminal = stream.isatty()

    @contextlib.contextmanager
    def listening(self, *, whole_lines: bool = True) -> Iterator[None]:
        """Within this block, a terminal hands a line over at a tab too, or else key by key."""
        if sys.platform == "win32" or not self.is_terminal:
            yield
            return
        before = None
        try:
            with contextlib.suppress(termios.error):  # it has hung up, which `read` will find
                before, mode = termios.tcgetattr(self._stream), termios.tcgetattr(self._stream)
                mode[tty.CC][termios.VEOL] = b"\t"
                if not whole_lines:
                    mode[tty.LFLAG] &= ~termios.ICANON
                termios.tcsetattr(self._stream, termios.TCSANOW, mode)
            yield
        finally:
            if before:
                with contextlib.suppress(termios.error):
                    termios.tcsetattr(self._stream, termios.TCSANOW, before)

    def read(self) -> str | None:
        """The next scan, or None at the end. One that is too long is cut, but stays too long."""
        scan = ""
        while not self._ended:
            try:
                character = self._stream.read(1)
            except OSError as error:
                raise FileError(f"standard input cannot be read: {error.strerror}") from None
            self._ended = not character
            if character in ("\r", "\n", "\t"):
                self.ended_with_tab = character == "\t"
                return scan
            if len(scan) <= _LONGEST:
                scan += character
        return scan or None

    def drop_typed_ahead(self) -> bool:
        """Empty a terminal's queue, and return whether more than line ends were in it."""
        if not self.is_terminal:
            return False
        if sys.platform == "win32":
            keys = ""
            while msvcrt.kbhit():
                keys += msvcrt.getwch()
            return bool(keys.strip())
        typed = b""
        with contextlib.suppress(OSError):
            for whole_lines in (True, False):  # Ctrl-D shows in one, and half a scan in the other
                with self.listening(whole_lines=whole_lines):
                    while self._has_input(_QUIET if typed.strip() else 0):
                        more = os.read(self._stream.fileno(), 4096)
                        self._ended = not more
                        typed += more
        return bool(typed.strip())

    def _has_input(self, seconds: float) -> bool:
        return not self._ended and bool(select.select([self._stream], [], [], seconds)[0])
