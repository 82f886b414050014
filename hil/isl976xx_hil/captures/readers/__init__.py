"""Opens a capture by what is in it, whatever its name."""

import os
from pathlib import Path

from isl976xx_boards import FileError
from isl976xx_hil.captures.readers.csv_file import read_csv
from isl976xx_hil.captures.readers.sr_file import read_sr
from isl976xx_hil.captures.readers.trace import Hints, LineError, TextFile, Trace
from isl976xx_hil.captures.readers.vcd_file import read_vcd

__all__ = ["Hints", "Trace", "open_trace"]


def open_trace(path: str | os.PathLike[str], hints: Hints) -> Trace:
    """The signals of a .sr, VCD or CSV file. A file that cannot be used raises FileError."""
    text = TextFile(Path(path))
    try:
        with text.path.open("rb") as file:
            zipped = file.read(4) == b"PK\x03\x04"
            if not file.seekable():
                raise FileError(f"{path}: is a pipe, and a capture is read twice; save it first")
    except OSError as error:
        raise FileError(f"{path}: cannot be read: {error.strerror}") from None
    if zipped:
        return read_sr(text.path, hints)
    with text.lines() as lines:
        first = next((line for line in lines if line.strip()[:5] not in ("", "META ")), "")
        if not first:
            raise LineError("the file is empty")
    return read_vcd(text) if first.lstrip().startswith("$") else read_csv(text, hints)
