"""What every reader gives: named signals, and their changes of level as a stream."""

import contextlib
import functools
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from isl976xx_boards import FileError
from isl976xx_boards.errors import InputError
from isl976xx_boards.toml_file import WESTERN, encoding_of
from isl976xx_boards.units import TIME_UNITS

LevelChange = tuple[float, int, str]  # seconds, a signal's index, and "0", "1" or "x" for unknown

FORMATS = "save the capture as .sr, or export it as VCD or CSV"
_LONGEST_LINE = 65_536
# sigrok-cli prints an analog channel's samples into any text file, as in "A0: -10.0000 V DC".
_ANALOG_TEXT = re.compile(r"[^#$:,;\t]+: +-?(\d+\.?\d*|inf|nan)( [\w ]*)?$|FRAME-(BEGIN|END)$")


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What a file may leave unsaid: volts, a unit such as "ms", and hertz."""

    threshold: float | None = None
    time_unit: str | None = None
    samplerate: float | None = None

    def __post_init__(self) -> None:
        if self.time_unit not in (None, *TIME_UNITS):
            raise InputError(f"time_unit must be one of {', '.join(TIME_UNITS)}")
        if self.samplerate is not None and not 0 < self.samplerate < math.inf:
            raise InputError("samplerate must be above 0 Hz")
        if not math.isfinite(self.threshold or 0):
            raise InputError("threshold must be a number of volts")


@dataclass
class Trace:
    """`changes(wanted)` reads the file for the signals of those indexes, in order of time.

    It may repeat a level, and it ends with a change of signal -1 at the capture's last time.
    `sample` is the seconds between samples, or 0 if the file does not say.
    """

    indexes: dict[str, int]  # each signal's, under every name that it has
    sample: float
    changes: Callable[[Collection[int]], Iterator[LevelChange]]
    notes: list[str] = field(default_factory=list)


class LineError(Exception):
    """Something is wrong with the line of that number, or else with the one read last."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


class TextFile:
    """A text file in whichever encoding, which can be read more than once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.line = 0

    @contextlib.contextmanager
    def lines(self) -> Iterator[Iterator[str]]:
        """Its lines, less sigrok's analog text. A LineError in the block becomes a FileError."""
        try:
            with self.path.open("rb") as raw:
                encoding = encoding_of(raw.read(4))
            with self.path.open(encoding=encoding, errors=WESTERN) as file:
                yield self._counted(iter(functools.partial(file.readline, _LONGEST_LINE), ""))
        except OSError as error:
            raise FileError(f"{self.path}: cannot be read: {error.strerror}") from None
        except LineError as error:
            line = max(1, error.line or self.line)
            raise FileError(f"{self.path}: line {line}: {error}") from None

    def _counted(self, lines: Iterator[str]) -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            self.line = number
            if "\0" in line:
                raise LineError(f"is not text; {FORMATS}")
            if len(line) >= _LONGEST_LINE:
                raise LineError("is too long for a VCD or CSV capture")
            if not ((": " in line or line[0] == "F") and _ANALOG_TEXT.match(line)):
                yield line


def indexed(names: Iterable[str]) -> dict[str, int]:
    """Each name's index. A name that has been used before gets a number after it."""
    counts: dict[str, int] = {}
    for name in names:
        made = name
        while made in counts:
            counts[name] += 1
            made = f"{name} ({counts[name]})"
        counts[made] = 1
    return {name: index for index, name in enumerate(counts)}
