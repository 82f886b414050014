"""Reads CSV captures of logic analysers and oscilloscopes, with a row an edge or a sample.

The file is read twice: first to learn what each column holds, and then for the changes.
"""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import dropwhile, islice, zip_longest

from isl976xx_hil.captures.readers.analog import Histogram
from isl976xx_hil.captures.readers.csv_layout import LEVELS, RAW_SIGNALS, CsvLayout, joined_lines
from isl976xx_hil.captures.readers.trace import (
    Hints,
    LevelChange,
    LineError,
    TextFile,
    Trace,
    indexed,
)

_BATCH = 200  # rows
_NO_VALUE = 9.91e37  # SCPI's NaN, unlike its infinity of 9.9e37
_COUNTER = re.compile(
    r"(#|n|nr|no|idx|index|id|row|seq\w*|samples?|point|count|unnamed: \d+"
    r"|x|t|time.*|date.*|seconds?)( ?(#|no|nr|number|index))?\.?",
    re.I,
)


class _Column:
    """Counts a column's cells by what they are."""

    def __init__(self, place: int, label: str, scale: float) -> None:
        self.place, self.label, self._scale = place, label, scale
        self._levels: Counter[str] = Counter()
        self._numbers = self._words = 0
        self._rising, self._last = True, -math.inf
        self.histogram = Histogram()

    def add(self, cells: tuple[str, ...]) -> None:
        volts: Counter[float] = Counter()
        for cell, count in Counter(cells).items():
            level, number = LEVELS.get(cell.strip().lower()), self._number(cell)
            if level:
                self._levels[level] += count
            elif number is not None:
                self._numbers += count
            elif cell.strip():
                self._words += count
            if number is not None:
                volts[number] += count
                self._rising = self._rising and count == 1 and number > self._last
                self._last = number
        self.histogram.add(volts)

    @property
    def analog(self) -> bool:
        """A column of 0s and 1s with a stray number in it is a broken logic column."""
        levels = self._levels
        stray = levels["0"] and levels["1"] and 10 * self._numbers < levels.total()
        return bool(self._numbers) and not stray

    @property
    def is_signal(self) -> bool:
        """Text, dates and row numbers are no signals."""
        counts = self.analog and (
            _COUNTER.fullmatch(self.label) or (self._rising and self._numbers > 2)
        )
        return self._levels.total() + self._numbers > self._words and not counts

    def reader(self, threshold: float | None) -> Callable[[str], str]:
        """What gives the level of each cell in turn."""
        if not self.analog:
            return _level
        comparator = self.histogram.comparator(threshold)

        def level(cell: str) -> str:
            volts = self._number(cell)
            if volts is None and cell.strip():
                raise LineError(f"{cell[:40]!r} is not a voltage")
            return comparator.level(math.nan if volts is None else volts)

        return level

    def _number(self, cell: str) -> float | None:
        text = cell.strip().replace(",", ".").replace("∞", "inf").replace("−", "-")
        try:
            if text.endswith("mV"):
                return float(text[:-2]) / 1000
            number = float(text.removesuffix("V"))
        except ValueError:
            return None
        return math.nan if number == _NO_VALUE else number * self._scale


def read_csv(text: TextFile, hints: Hints) -> Trace:
    """Columns of logic levels and of volts are signals, and any others are ignored."""
    with text.lines() as lines:
        layout = CsvLayout(text, joined_lines(text, lines), hints)
    columns = [
        _Column(place, label, 1e-3 if layout.in_millivolts(place) else 1)
        for place, label in layout.labels.items()
    ]
    with _rows(text, layout) as rows:
        while batch := list(islice(rows, _BATCH)):
            cells = list(zip_longest(*batch, fillvalue=""))
            for column in columns:
                column.add(cells[column.place] if column.place < len(cells) else ())
        signals = [column for column in columns if column.is_signal]
        if not signals:
            raise LineError(
                f"no column holds logic levels or volts; {RAW_SIGNALS}", layout.first_line
            )
    names = indexed(column.label for column in signals)
    notes = [
        f"{name}: {column.histogram.comparator(hints.threshold).words}"
        for name, column in zip(names, signals, strict=True)
        if column.analog
    ]
    sample = layout.sample or layout.even_step(analog=bool(notes))
    notes += [
        f"{each.label}: is no signal, and is ignored" for each in columns if each not in signals
    ]

    def changes(wanted: Collection[int]) -> Iterator[LevelChange]:
        readers = [(n, signals[n].place, signals[n].reader(hints.threshold)) for n in wanted]
        with _rows(text, layout) as rows:
            yield from _changes(rows, layout, readers, max(column.place for column in signals) + 1)

    return Trace(names, sample, changes, notes)


@contextlib.contextmanager
def _rows(text: TextFile, layout: CsvLayout) -> Iterator[Iterator[list[str]]]:
    with text.lines() as lines:
        joined = joined_lines(text, lines)
        yield layout.rows(dropwhile(lambda _: text.line < layout.first_line, joined))


def _changes(
    rows: Iterator[list[str]],
    layout: CsvLayout,
    readers: list[tuple[int, int, Callable[[str], str]]],
    needed: int,
) -> Iterator[LevelChange]:
    clock, timed, width = layout.seconds, layout.time, layout.width
    needed = max(needed, (timed or 0) + 1)
    time, count = -math.inf, 0
    before: list[str | None] = [None] * width
    for row in rows:
        if len(row) < needed or not row[timed or 0] or len(row) > width:
            if not "".join(row).strip():
                continue
            if len(row) < needed:
                raise LineError(f"has {len(row)} of {needed} columns; is the file cut off?")
            if "".join(row[width:]).strip():
                raise LineError(f"has {len(row)} columns, not {width}")
        later = count * layout.sample if timed is None else clock(row[timed])
        if not math.isfinite(later):
            raise LineError(f"{row[timed or 0][:40]!r} is not a time")
        if later < time:
            raise LineError(f"time goes backwards, from {time:.9g} s to {later:.9g} s")
        time, count = later, count + 1
        for index, place, read in readers:
            if row[place] != before[place]:
                before[place] = row[place]
                yield time, index, read(row[place])
    yield time + (layout.sample if timed is None else 0), -1, "x"


def _level(cell: str) -> str:
    if level := LEVELS.get(cell) or LEVELS.get(cell.strip().lower()):
        return level
    raise LineError(f"{cell[:40]!r} is not a logic level, as the rest of its column is")
