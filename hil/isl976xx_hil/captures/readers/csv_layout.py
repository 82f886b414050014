"""Finds the samples in a CSV capture, among whatever its instrument wrote around them."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import islice, pairwise

from isl976xx_boards.units import TIME_UNITS, parse_quantity, time_unit
from isl976xx_hil.captures.readers.trace import FORMATS, Hints, LineError, TextFile

LEVELS = dict.fromkeys(("0", "0.0", "0,0", "false", "low"), "0")
LEVELS |= dict.fromkeys(("1", "1.0", "1,0", "true", "high"), "1")
LEVELS |= dict.fromkeys(("x", "z"), "x")
RAW_SIGNALS = (
    "export the raw signals (in Saleae's Logic 2, File > Export Raw Data), "
    "or in PulseView save the capture as .sr"
)

_PREVIEW = 300  # lines
_LONGEST_CELL = 20  # lines
_OPEN_QUOTE = re.compile(r'(^|[,;\t ])"([^"]|"")*$')
_NUMBER = re.compile(r"[-+]?[.,]?\d")
_COMMENT = re.compile(r'"?(; |# |META |sep=)')
_ONLY_A_UNIT = re.compile(r"[\[(]?(m?v|volts?|value|ampl|logic|v dc|voltage \(m?v\))[\])]?|", re.I)
_ABOVE_UNITS = ("x", "x-axis", "", "source", "channel data")  # how a row of names begins
_COUNTING = ("start", "increment")  # the labels of a time that is counted in samples
_DECODED = re.compile(r"packet id|bus name|analyzer name|start_time|\d:(i2c|i²c|spi):", re.I)
# A decoder's line from PulseView, "120-128 I²C: Address/data: ACK", or sigrok-cli, "i2c-1: ACK"
_ANNOTATION = re.compile(r"(\d+-\d+ [^,;\t:]+|\w+-\d+): ")
TimeReader = Callable[[str], float]

_LABEL = re.compile(
    r"(time ?stamp|times|time|t|x-axis|x|)(?:\b|_|(?<=^))[\s\[(/_]*(?:in )?(\w*)\s*[\])]?"
)


class CsvLayout:
    """Where the samples are, and what the lines above them say.

    `labels` has a name for each column that may be a signal. `seconds` reads the column `time`.
    Without one, the rows are `sample` seconds apart.
    """

    def __init__(self, text: TextFile, lines: Iterator[str], hints: Hints) -> None:
        preview = [(text.line, line) for line in islice(lines, _PREVIEW) if line.strip(' ,;\t"\n')]
        comments = "".join(line for _, line in preview if _COMMENT.match(line))
        plain = [line for _, line in preview if not _COMMENT.match(line)]
        listed = re.search(r"Channels \(\d+/\d+\): (.*)", comments)
        self._listed = re.split(", *", listed[1].strip(' ,;\t"')) if listed else []
        self._by_sigrok = "Samplerate" in comments
        self.separator = _separator(plain)
        self._numeric = _usual_shape([self._cells(line) for line in plain[-9:]])

        rows = [self._cells(line) for _, line in preview]
        annotations = bool(plain) and all(map(_ANNOTATION.match, plain))
        for (number, _), row in zip(preview, rows, strict=True):
            if annotations or _heads_decoded(row):
                raise LineError(
                    f"this is a decoder's table, with no samples; {RAW_SIGNALS}", number
                )
        self._header_index, first = self._find_header_and_samples(rows)
        self._above, self._samples = rows[:first], rows[first:]
        self._header = rows[self._header_index] if self._header_index < first else []
        self._header_line, self.first_line = preview[self._header_index][0], preview[first][0]
        self.sample = 1 / rate if (rate := _samplerate(comments) or hints.samplerate) else 0.0
        self.time = self._time_column()
        self.seconds = self._time_reader(comments, hints)
        self.width = max(map(_filled, [self._header, *self._samples[:1]]))
        self.labels = self._labels()

    def rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """The cells of each line."""
        try:
            yield from csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        except csv.Error as error:
            raise LineError(str(error)) from None

    def in_millivolts(self, column: int) -> bool:
        rows = self._above[self._header_index :]
        return any(re.search(r"(\b|_)mV\b", _cell(row, column)) for row in rows)

    def even_step(self, *, analog: bool) -> float:
        """The seconds between rows, if the file has a row for each sample and not for each edge."""
        if self.time is None or len(self._samples) < 3:
            return 0.0
        try:
            times = [self.seconds(_cell(row, self.time)) for row in self._samples]
        except LineError:  # It is told, with its line, when the samples are read.
            return 0.0
        steps = [later - time for time, later in pairwise(times)]
        cells = [[_cell(row, column) for column in self.labels] for row in self._samples]
        sampled = analog or any(row == other for row, other in pairwise(cells[:-1]))
        return max(steps) if sampled and max(steps) < 1.2 * min(steps) else 0.0

    def _cells(self, line: str) -> list[str]:
        return [cell.strip() for cell in next(self.rows([line]))]

    def _find_header_and_samples(self, rows: list[list[str]]) -> tuple[int, int]:
        """The index of the header, and of the first samples. With no header they are the same."""
        numeric = self._numeric
        whole = (n for n, row in enumerate(rows) if _shape(row) >= numeric and row != self._listed)
        first = next(whole, None) if numeric else None
        if first is None:
            headed = not rows or any(map(names_time, rows[-1]))
            raise LineError(
                "the capture has no samples" if headed else f"has no samples; {FORMATS}"
            )
        timed = [n for n in range(first) if self._time_label(rows[n]) is not None]
        if not timed:
            above = rows[first - 1]
            labels = first and all(_cell(above, n) for n in numeric) and above[0][:1] not in ";#"
            return first - bool(labels), first
        # The last row that names the time may be one of units, under the header itself. Samples
        # with a cell missing can come before the first whole ones.
        header = timed[-1] - (timed[-1] - 1 in timed)
        return header, next(n for n in range(timed[-1] + 1, first + 1) if _shape(rows[n]) & numeric)

    def _time_label(self, row: list[str]) -> int | None:
        labels = {column: _cell(row, column).removeprefix("# ") for column in sorted(self._numeric)}
        found = [column for column, label in labels.items() if names_time(label)]
        # One letter, such as X or T, may as well be a probe's name.
        clear = [column for column in found if len(labels[column]) > 2]
        return next(iter(clear or ([] if self._by_sigrok else found)), None)

    def _beside_settings(self) -> bool:
        """Tektronix's TDS puts its settings in the first columns, and the samples beside them."""
        return self._samples[0][0] == "Record Length"

    def _time_column(self) -> int | None:
        column = self._time_label(self._header)
        first = min(self._numeric)
        counts = len({_cell(row, first) for row in self._samples[:3]}) == 3
        if not (self._header or self.sample) and len(self._numeric) > 1 and counts:
            return first
        if column is None and not self.sample:
            raise LineError(
                "there is no column of time and no sample rate; "
                "export with the header, or give --samplerate",
                self._header_line,
            )
        return column

    def _time_reader(self, comments: str, hints: Hints) -> TimeReader:
        if self.time is None:
            return reader(1)
        label = _cell(self._header, self.time).removeprefix("# ")
        if counted := self._counted():
            return counted
        below = (_cell(row, self.time) for row in self._above[self._header_index + 1 :])
        unit = unit_of(label) or next(filter(None, map(time_unit, below)), None)
        if self._by_sigrok and self.sample:
            # sigrok counts in the first of s, ms, us... in which a sample is at least 1. Version
            # 0.5 also cuts the sample's length to a whole number: 41 ns at 24 MHz.
            rate = round(1 / self.sample, 3)
            units = next((1000**n for n in range(6) if 1000**n >= rate), rate)
            cut = "libsigrok 0.5" in comments
            return reader(1 / (units // rate * rate) if cut else unit or 1 / units)
        unit = unit or TIME_UNITS.get(hints.time_unit or "") or self._oscilloscope_unit(label)
        if not (unit or has_own_unit(self._samples[0][self.time])):
            raise LineError(
                f"{repr(label) if label else 'the first column'} is not in a known unit of time; "
                "give --time-unit, such as --time-unit s",
                self._header_line,
            )
        return reader(unit or 1)

    def _counted(self) -> TimeReader | None:
        """Rigol numbers the samples, and gives the start and the step under those two labels."""
        labels = [label.lower() for label in self._header]
        if not set(_COUNTING) <= set(labels):
            return None
        for row in [*self._above[self._header_index + 1 :], self._samples[0]]:
            start, step = (_cell(row, labels.index(key)) for key in _COUNTING)
            if _NUMBER.match(start) and _NUMBER.match(step):
                seconds = reader(1)
                return reader(seconds(step), seconds(start))
        raise LineError("Start and Increment have no values under them", self._header_line)

    def _oscilloscope_unit(self, label: str) -> float | None:
        """Oscilloscopes that leave the unit out of the label count in seconds."""
        settings = "\n".join(row[0] for row in self._above)
        known = re.search("^(Horizontal Units|Sample Interval|LECROY)", settings, re.M)
        return 1 if known or label.lower() in ("x", "x-axis") or self._beside_settings() else None

    def _labels(self) -> dict[int, str]:
        columns = [n for n in range(self.width) if n != self.time]
        if self._counted():
            columns = [n for n in columns if _cell(self._header, n).lower() not in _COUNTING]
        elif not self._header:
            columns = [n for n in columns if n in self._numeric]
        if self._beside_settings():
            names = [row[1] for row in self._samples if row[0] == "Source"]
        elif len(self._listed) == len(columns):
            names = self._listed
        else:
            rows = (row for row in self._above[::-1] if row[0].lower() in _ABOVE_UNITS)
            found = ([_cell(row, column) for column in columns] for row in rows)
            names = next((each for each in found if all(each)), [])
        labels = {}
        for n, column in enumerate(columns):
            label = _cell(self._header, column).removeprefix("# ")
            unnamed = _cell(names, n) or (f"D{n}" if label in ("", "logic") else label)
            labels[column] = unnamed if _ONLY_A_UNIT.fullmatch(label) else label
        return labels


def joined_lines(text: TextFile, lines: Iterator[str]) -> Iterator[str]:
    """A line for each row: a line break within a quoted cell becomes a space."""
    for line in lines:
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not line.startswith(("; ", "# ")):
            number, parts = text.line, [line]
            for more in islice(lines, _LONGEST_CELL):
                parts.append(more)
                if more.count('"') % 2:
                    break
            else:
                raise LineError(
                    f"a quotation mark is not closed within {_LONGEST_CELL} lines", number
                )
            yield " ".join(part.strip("\n") for part in parts) + "\n"
        else:
            yield line


def _heads_decoded(row: list[str]) -> bool:
    """A setting above the samples may have such a word too, but it has a value or few cells."""
    valued = any(re.fullmatch(r"[-+.,\deE]+", cell) for cell in row)
    return _filled(row) > 2 and not valued and any(map(_DECODED.search, row))


def _separator(lines: list[str]) -> str:
    """A comma comes after the others, since it may be the decimal mark."""
    last = lines[-5:]
    return next((each for each in "\t;, " if 2 * sum(each in s for s in last) > len(last)), ",")


def _shape(row: list[str]) -> frozenset[int]:
    """The columns that hold a number or a level."""
    return frozenset(
        n for n, cell in enumerate(row) if _NUMBER.match(cell) or cell.lower() in LEVELS
    )


def _usual_shape(rows: list[list[str]]) -> frozenset[int]:
    shapes = Counter(_shape(row) for row in rows if not any(map(_names_time_clearly, row)))
    return max(
        shapes, key=lambda shape: (shapes[shape] * bool(shape), len(shape)), default=frozenset()
    )


def _names_time_clearly(cell: str) -> bool:
    return len(cell) > 2 and names_time(cell)


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _filled(row: list[str]) -> int:
    return max((n + 1 for n, cell in enumerate(row) if cell), default=0)


def _samplerate(comments: str) -> float:
    given = re.search(r"Samplerate: (\d{1,12}(\.\d+)? ?[kMG]?Hz)", comments)
    return parse_quantity(given[1], "Hz") if given else 0.0


def names_time(label: str) -> bool:
    """Whether a label is one such as "Time [s]", "time_ms", "second", "in s" or "x-axis"."""
    match = _LABEL.fullmatch(label.lower())
    if not match:
        return False
    name, unit = match.groups()
    return bool(time_unit(unit) or (name and (not unit or (len(name) > 1 and label[-1] in ")]"))))


def unit_of(label: str) -> float | None:
    """The seconds in the unit of a label that `names_time`, if it has one."""
    match = _LABEL.fullmatch(label.lower())
    return time_unit(match[2]) if match else None


def has_own_unit(cell: str) -> bool:
    """Whether a cell is a date and time, or a number with its unit."""
    return bool(re.match(r"\d{4}-\d\d-\d\d.\d|.*\d ?[a-zµμ]?s$", cell.strip()))


def reader(scale: float, start: float = 0.0) -> TimeReader:
    """Reads cells that count in units of `scale` seconds, from `start`."""
    origin: list[tuple[datetime, float]] = []

    def seconds(cell: str) -> float:
        try:
            return start + float(cell.replace(",", ".")) * scale
        except ValueError:
            pass
        try:
            if (text := "".join(cell.split())).endswith("s"):
                return parse_quantity(text.replace(",", "."), "s")
            # Saleae's ISO 8601 stamps have nanoseconds, which datetime would drop.
            parts = re.fullmatch(r"(.{19})(\.\d+)?(\D.*)?", cell.strip())
            whole = datetime.fromisoformat(parts[1] + (parts[3] or "") if parts else cell)
            fraction = float(parts[2] or 0) if parts else 0.0
            origin[:] = origin or [(whole, fraction)]
            return (whole - origin[0][0]).total_seconds() + fraction - origin[0][1]
        except (ValueError, TypeError):
            raise LineError(f"{cell[:40]!r} is not a time") from None

    return seconds
