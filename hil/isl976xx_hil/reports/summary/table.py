"""summary.csv, whose first column says what each row is, and runs.csv, with a row for each run."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import TextIO

from isl976xx_boards.text import one_line
from isl976xx_hil.reports import text
from isl976xx_hil.reports.summary.batch import Batch
from isl976xx_hil.reports.summary.runs import Shelf

_COLUMNS = (
    *("row", "bench", "board", "part", "name", "serial", "attempt", "verdict"),
    *("boards", "failed", "still_failing", "yield_percent"),
    *("unit", "low", "min", "mean", "max", "high", "deviation", "margin_percent"),
    *("started", "plan", "note", "file", "no_verdict", "intermittent", "cpk"),
)
_RUN_COLUMNS = (
    *("serial", "attempt", "verdict", "suspects", "cause"),
    *("bench", "board", "part", "started", "plan", "note", "file", "operator"),
)
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# A spreadsheet leaves a word alone, unless it is a truth value or starts a date or an amount.
_WORD = re.compile(rf"(?!(true|false)\s*$|({_MONTHS})[a-z]*\W*\d|[a-z]\W*\d[\d.,\s]*$)[a-z]", re.I)
# Excel takes 255 UTF-16 units between a formula's quotes. Where the decimal mark is a comma, it
# starts a new cell at each semicolon, which must not be followed by a formula either.
_PIECE = re.compile("[^;]{1,120};?|;")

_Row = dict[str, str | float | None]


def write_table(file: TextIO, batches: Iterable[Batch], passed_over: Iterable[str]) -> None:
    """Write the table. The byte-order mark tells Excel that it is UTF-8."""
    file.write("\ufeff" + ",".join(_COLUMNS) + "\r\n")
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)

    def write(row: _Row) -> None:
        writer.writerow(_cell(row.get(column)) for column in _COLUMNS)

    for batch in batches:
        for row in _rows(batch):
            write(row | {"bench": _bench(batch), "board": batch.name, "part": batch.part})
    for problem in passed_over:
        write({"row": "passed over", "note": problem})


def write_runs(file: TextIO, batches: Iterable[Batch], shelf: Shelf) -> None:
    """Write a row for each run, with a column for each measurement that any run made."""
    file.write("\ufeff")
    writer = csv.writer(file)
    titles = (f"{name} [{_unit(unit)}]" if unit else name for name, unit in shelf.columns)
    writer.writerow([*_RUN_COLUMNS, *map(_cell, titles)])
    for batch in batches:
        for unit in batch.units:
            for attempt, run in enumerate(unit.runs, 1):
                about: tuple[str | int, ...] = (
                    *(run.serial, attempt, run.verdict, ", ".join(run.suspects), run.cause),
                    *(_bench(batch), batch.name, batch.part),
                    *(run.started, run.partial, run.note, run.path, run.operator),
                )
                writer.writerow([*map(_cell, about), *shelf.cells(run)])


def _bench(batch: Batch) -> str:
    return "real" if batch.hardware else "virtual"


def _unit(unit: str) -> str:
    return "register" if unit == "hex" else unit


def _rows(batch: Batch) -> Iterator[_Row]:
    for name, made in (("first pass", batch.first_yield), ("after retests", batch.final_yield)):
        counts: _Row = {
            "boards": made.judged,
            "failed": made.judged - made.passed - made.intermittent,
        }
        counts |= {"no_verdict": made.unjudged, "intermittent": made.intermittent}
        yield {"row": "yield", "name": name, "yield_percent": made.percent} | counts
    for caution in batch.cautions():
        yield {"row": "caution", "note": caution}
    for suspects, boards, standing in batch.causes:
        counts = {"failed": boards, "still_failing": standing}
        note = batch.advice if suspects is None else ""
        yield {"row": "cause", "name": text.suspects(suspects, batch.part), "note": note} | counts
    for name, boards, standing in batch.failures:
        yield {"row": "failure", "name": name, "failed": boards, "still_failing": standing}
    for spread in batch.spreads.values():
        if spread.count:
            yield {
                "row": "measurement",
                "name": spread.name,
                "boards": spread.count,
                "still_failing": spread.failed,
                "unit": _unit(spread.unit),
                "low": spread.low,
                "min": spread.least,
                "mean": spread.mean,
                "max": spread.most,
                "high": spread.high,
                "deviation": spread.deviation,
                "cpk": spread.cpk,
                "margin_percent": None if spread.margin is None else round(100 * spread.margin, 1),
            }
    for unit in batch.units:
        for attempt, run in enumerate(unit.runs, 1):
            yield {
                "row": "run" if attempt == 1 else "retest",
                "name": run.reason,
                "serial": run.serial,
                "attempt": attempt,
                "verdict": run.verdict,
                "started": run.started,
                "plan": run.partial,
                "note": run.note,
                "file": run.path,
            }


def _cell(value: str | float | None) -> str | float | None:
    """Text that a spreadsheet would evaluate or convert goes in as ="007", which stays 007."""
    if not isinstance(value, str):
        return float(f"{value:.6g}") if isinstance(value, float) else value
    line = one_line(value)
    if not line or (_WORD.match(line) and ";" not in line):
        return line
    pieces = (piece.replace('"', '""') for piece in _PIECE.findall(line))
    return "=" + "&".join(f'"{piece}"' for piece in pieces)
