"""Reads the one-bit signals of a VCD file.

pyvcd's tokeniser would do, but it goes byte by byte and takes minutes for 100 MB.
"""

import itertools
import math
import re
from collections.abc import Collection, Iterator

from isl976xx_boards.units import TIME_UNITS, parse_quantity
from isl976xx_hil.captures.readers.trace import LevelChange, LineError, TextFile, Trace, indexed

_MOST_SIGNALS = 20_000
# VHDL's std_logic adds L and H, which are weak levels, and U, W and -, which are unknown.
_LEVELS = dict.fromkeys("0lL", "0") | dict.fromkeys("1hH", "1") | dict.fromkeys("xXzZuUwW-", "x")


def read_vcd(text: TextFile) -> Trace:
    """Variables that share a code are one signal with several names."""
    with text.lines() as lines:
        header = _Definitions(_words(lines))
    names, aliases = {}, {}
    indexes: dict[str, int] = {}
    for name, code in zip(indexed(header.names), header.codes, strict=True):
        if code in indexes:
            aliases[name] = indexes[code]
        else:
            names[name] = indexes[code] = len(indexes)

    def changes(wanted: Collection[int]) -> Iterator[LevelChange]:
        coded: dict[str, int | None] = dict.fromkeys(header.all_codes)
        coded |= {code: index for code, index in indexes.items() if index in wanted}
        with text.lines() as lines:
            words = _words(lines)
            _Definitions(words)
            yield from _changes(words, header.scale, coded)

    # Times are rounded to the file's own unit, so a sample can look longer than it is.
    sample = math.ceil(header.sample / header.scale - 1e-6) * header.scale
    return Trace(names | aliases, sample, changes)


def _words(lines: Iterator[str]) -> Iterator[str]:
    proper = itertools.dropwhile(lambda line: line.startswith("META "), lines)
    return itertools.chain.from_iterable(map(str.split, proper))


def _changes(
    words: Iterator[str], scale: float, coded: dict[str, int | None]
) -> Iterator[LevelChange]:
    time, empty = 0.0, True
    for word in words:
        kind = word[0]
        if kind == "#":
            if not (word.isascii() and word[1:].isdigit() and len(word) < 30):
                raise LineError(f"{word[:40]!r} is not a time")
            later = int(word[1:]) * scale
            if later < time:
                raise LineError("time goes backwards")
            time = later
            continue
        if kind == "$":
            if word == "$comment":
                _until_end(words)
            continue
        if kind in _LEVELS:
            value, code = kind, word[1:] or next(words, "")
        elif kind in "bBrRsS":
            value, code = word[-1], next(words, "")
        else:
            raise LineError(f"{word[:40]!r} is not a change of value")
        if code not in coded:
            raise LineError(f"no signal has the code {code[:40]!r}; is the file cut off?")
        empty = False
        if (index := coded[code]) is not None:
            yield time, index, _LEVELS.get(value, "x")
    if empty:
        raise LineError("the capture has no samples")
    yield time, -1, "x"


class _Definitions:
    """Reads up to $enddefinitions. `names` and `codes` are those of the one-bit variables."""

    def __init__(self, words: Iterator[str]) -> None:
        self.scale = self.sample = 0.0
        self.names: list[str] = []
        self.codes: list[str] = []
        self.all_codes: list[str] = []
        for word in words:
            if not word.startswith("$"):
                raise LineError(f"expected a $ keyword, not {word[:40]!r}")
            self._take(word, _until_end(words))
            if word == "$enddefinitions":
                break
        else:
            raise LineError("the file ends in its header")
        if not (self.scale and self.names):
            raise LineError(f"the header has no {'one-bit signal' if self.scale else '$timescale'}")

    def _take(self, keyword: str, body: list[str]) -> None:
        if keyword == "$timescale":
            match = re.fullmatch(r"([1-9]\d{0,8})([munpf]?s)", "".join(body).lower())
            if not match:
                raise LineError("expected a timescale such as 1 us")
            self.scale = int(match[1]) * TIME_UNITS[match[2]]
        elif keyword == "$comment":
            if rate := re.search(r"channels at ([1-9]\d{0,9}(\.\d+)? [kMG]?Hz)", " ".join(body)):
                self.sample = 1 / parse_quantity(rate[1], "Hz")
        elif keyword == "$var":
            if len(body) < 4 or len(self.all_codes) >= _MOST_SIGNALS:
                raise LineError(f"expected up to {_MOST_SIGNALS} of: $var type size code name $end")
            self.all_codes.append(body[2])
            if body[1] == "1" and body[0] not in ("real", "event", "string"):
                self.names.append(" ".join(body[3:]))
                self.codes.append(body[2])


def _until_end(words: Iterator[str]) -> list[str]:
    body: list[str] = []
    for word in words:
        if word == "$end":
            return body
        if len(body) < 64:
            body.append(word)
    raise LineError("the file ends before a $end")
