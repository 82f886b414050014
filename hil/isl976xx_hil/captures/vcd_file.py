"""Reads the one-bit signals of a VCD file.

pyvcd's tokeniser would do, but it goes byte by byte and takes minutes for 100 MB.
"""

import itertools
import math
import re
from collections.abc import Callable, Iterator

from isl976xx_boards import parse_quantity
from isl976xx_hil.captures.edges import Edges, LineError, unique

_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15}
_MOST_SIGNALS = 10_000
# sigrok-cli prints an analog channel's samples into the file, as in "A0: -10.0000 V DC".
_ANALOG = re.compile(r"[^#$:][^:]*: +-?(\d+\.?\d*|inf|nan)( [^$]*)?$|FRAME-(BEGIN|END)$")


def read_vcd(
    lines: Iterator[str], new: Callable[[float], Edges]
) -> tuple[float, float, dict[str, Edges]]:
    """The first time, the last time, and the edges of each signal."""
    words = itertools.chain.from_iterable(
        map(str.split, itertools.filterfalse(_ANALOG.match, lines))
    )
    scale, named, coded = _header(words, new)
    start, time = math.nan, 0.0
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
        if kind in "01xXzZ":
            level, code = kind, word[1:]
        elif kind in "bBrRsS":
            level, code = word[-1], next(words, "")
        else:
            raise LineError(f"{word[:40]!r} is not a change of value")
        if code not in coded:
            raise LineError(f"no signal has the code {code[:40]!r}; is the file cut off?")
        if start != start:  # NaN until the first value
            start = time
        if edges := coded[code]:
            edges.change(time, level)
    if math.isnan(start):
        raise LineError("the capture has no samples")
    return start, time, named


def _header(
    words: Iterator[str], new: Callable[[float], Edges]
) -> tuple[float, dict[str, Edges], dict[str, Edges | None]]:
    scale = sample = 0.0
    named: dict[str, Edges] = {}
    coded: dict[str, Edges | None] = {}
    for word in words:
        if not word.startswith("$"):
            raise LineError(f"expected a $ keyword, not {word[:40]!r}")
        body = _until_end(words)
        if word == "$timescale":
            match = re.fullmatch(r"([1-9]\d{0,8})([munpf]?s)", "".join(body).lower())
            if not match:
                raise LineError("expected a timescale such as 1 us")
            scale = int(match[1]) * _UNITS[match[2]]
        elif word == "$comment":
            if rate := re.search(r"channels at ([1-9][\d.]* [kMG]?Hz)", " ".join(body)):
                sample = 1 / parse_quantity(rate[1], "Hz")
        elif word == "$var":
            if len(body) < 4 or len(named) + len(coded) > 2 * _MOST_SIGNALS:
                raise LineError(f"expected up to {_MOST_SIGNALS} of: $var type size code name $end")
            logic = body[1] == "1" and body[0] not in ("real", "event", "string")
            if edges := coded.setdefault(body[2], new(_step(sample, scale)) if logic else None):
                named[unique(" ".join(body[3:]), named)] = edges
        elif word == "$enddefinitions":
            if not (scale and named):
                raise LineError(
                    "the header has no " + ("one-bit signal" if scale else "$timescale")
                )
            return scale, named, coded
    raise LineError("the file ends in its header")


def _step(sample: float, scale: float) -> float:
    """A sample's length, rounded up to the file's own unit of time."""
    return math.ceil(sample / scale - 1e-6) * scale if scale else sample


def _until_end(words: Iterator[str]) -> list[str]:
    body: list[str] = []
    for word in words:
        if word == "$end":
            return body
        if len(body) < 64:
            body.append(word)
    raise LineError("the file ends before a $end")
