"""Finds results, and keeps a line for each in memory and its checks on disk."""

import os
import pickle
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import IO, NamedTuple

from isl976xx_boards import FileError
from isl976xx_hil.reports.text import caveats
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


class Outcome(NamedTuple):
    """What a summary needs of a check."""

    name: str
    scenario: str
    unit: str
    verdict: str
    measured: float | None
    low: float | None
    high: float | None


class Shelf:
    """Holds the checks in a temporary file until every run of a serial is known."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def put(self, path: Path, result: Result) -> RunRecord:
        """Store a result's checks, and return its line. A repeated name gets a number."""
        seen: Counter[str] = Counter()
        rows = []
        for check in result.checks:
            seen[check.name] += 1
            name = check.name if seen[check.name] == 1 else f"{check.name} ({seen[check.name]})"
            judged = (check.verdict, check.measured, check.low, check.high)
            rows.append((name, check.scenario, check.unit, *judged))
        place = self._file.seek(0, os.SEEK_END)
        pickle.dump((rows, list(result.durations)), self._file)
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
            reason=result.failures[0].heading if result.failures else result.problem,
            place=place,
        )

    def outcomes(self, run: RunRecord) -> tuple[list[Outcome], list[str]]:
        """The checks of a run, and the scenarios that it timed."""
        self._file.seek(run.place)
        rows, scenarios = pickle.load(self._file)
        return list(map(Outcome._make, rows)), scenarios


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
