"""Finds results, and keeps a line for each in memory and its checks on disk."""

import os
import pickle
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import IO, NamedTuple

from isl976xx_boards import FileError
from isl976xx_hil.reports.text import YES_OR_NO, Suspects, by_cause, caveats, sentence
from isl976xx_hil.results import Result


class RunRecord(NamedTuple):
    """One result, without its checks. Runs sort by when they were made."""

    order: float  # by its computer's own count, or else when it started
    saved: float  # when its file was written, which orders the runs of one second
    started: str
    path: str
    serial: str
    verdict: str
    partial: str
    caveats: tuple[str, ...]  # what its verdict does not cover
    note: str
    reason: str  # the first failure, or why the run ended early
    place: int  # of its checks in the `Shelf`
    suspects: tuple[str, ...] = ()  # of its first cause
    cause: str = ""  # and that cause's message
    protected: bool = True  # the bench would have stopped it at too much current
    operator: str = ""


class Outcome(NamedTuple):
    """What a summary needs of a check."""

    name: str
    scenario: str
    unit: str
    verdict: str
    measured: float | None
    low: float | None
    high: float | None
    probe: str


class Shelved(NamedTuple):
    """What the shelf holds of a run."""

    outcomes: list[Outcome]
    scenarios: list[str]  # those that it timed
    blamed: dict[str, Suspects]  # for each failure, by its name


class Shelf:
    """Holds the checks in a temporary file until every run of a serial is known."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.columns: dict[tuple[str, str], None] = {}  # the name and unit of all that was measured

    def put(self, path: Path, result: Result) -> RunRecord:
        """Store a result's checks, and return its line. A repeated name gets a number."""
        failures, causes = result.failures, result.causes
        groups = by_cause(result) if failures else []
        # With no cause, boards are ranked by what was seen, whatever the figures in it.
        symptom = tuple(re.sub(r"\b\d[\d.]*\b", "N", f"seen: {s}") for s in result.symptoms[:1])
        suspects = {
            id(check): symptom if group.suspects == () else group.suspects
            for group in groups
            for check in group.failures
        }
        seen: dict[str, int] = {}
        rows, blamed = [], {}
        for check in result.checks:
            count = seen[check.name] = seen.get(check.name, 0) + 1
            name = check.name if count == 1 else f"{check.name} ({count})"
            unit, value, low, high = check.unit, check.measured, check.low, check.high
            rows.append((name, check.scenario, unit, check.verdict, value, low, high, check.probe))
            if value is not None:
                self.columns[name, unit] = None
            if check.verdict == "fail":
                blamed[name] = suspects[id(check)]
        place = self._file.seek(0, os.SEEK_END)
        pickle.dump((rows, list(result.durations), blamed), self._file)
        return RunRecord(
            order=result.order or _seconds(result.started) or path.stat().st_mtime,
            saved=path.stat().st_mtime,
            started=result.started,
            path=str(path),
            serial=result.serial.strip(),
            verdict=result.verdict,
            partial=result.partial,
            caveats=tuple(map(sys.intern, caveats(result))),
            note=result.note,
            reason=failures[0].heading if failures else result.problem,
            place=place,
            suspects=causes[0].suspects if causes else (),
            cause=sys.intern(causes[0].message) if causes else "",
            protected=not result.unprotected,
            operator=sys.intern(result.operator),
        )

    def get(self, run: RunRecord) -> Shelved:
        self._file.seek(run.place)
        rows, scenarios, blamed = pickle.load(self._file)
        return Shelved(list(map(Outcome._make, rows)), scenarios, blamed)

    def cells(self, run: RunRecord) -> Iterator[str | None]:
        """What a run measured for each of the `columns`, if anything."""
        self._file.seek(run.place)
        cells = {
            (name, unit): sentence(probe, value) if probe in YES_OR_NO else f"{value:.6g}"
            for name, _, unit, _, value, _, _, probe in pickle.load(self._file)[0]
            if value is not None
        }
        return map(cells.get, self.columns)


def _seconds(moment: str) -> float:
    try:
        return datetime.fromisoformat(moment).timestamp()
    except (ValueError, OverflowError):
        return 0.0


def find_results(paths: Iterable[Path], pass_over: Callable[[str], None]) -> Iterator[Path]:
    """The files that are named, and every .json file under the folders, once each."""
    seen: set[str] = set()

    def search(path: Path) -> Iterator[Path]:
        if (real := os.path.realpath(path)) in seen:
            return
        seen.add(real)
        if os.path.isfile(path):
            yield path
            return
        try:
            names = sorted(os.listdir(path))
        except OSError as error:
            pass_over(f"{path}: cannot be read: {error.strerror}")
            return
        for name in names:
            if name.lower().endswith(".json") or os.path.isdir(path / name):
                yield from search(path / name)

    for path in paths:
        yield from search(path)


def design_of(path: Path, result: Result) -> tuple[str, str]:
    """The name of the board that was tested, and its part."""
    name, part = result.board.get("name"), result.board.get("part")
    if not (isinstance(name, str) and isinstance(part, str)):
        raise FileError(f"{path}: board: expected a name and a part")
    return name, part
