"""isl976xx hil summary and learn, which read many results."""

import argparse
from pathlib import Path
from typing import Any

from isl976xx_boards import FileError
from isl976xx_hil.cli.common import (
    BAD_INPUT,
    BENCH_FAILED,
    FINE,
    command,
    complain,
    print_or_create,
    say,
    say_table,
)
from isl976xx_hil.learn import learn
from isl976xx_hil.reports import text
from isl976xx_hil.reports.summary import Batch, summarise
from isl976xx_hil.reports.summary.runs import find_results
from isl976xx_hil.results import NOTICE
from isl976xx_hil.results.file import load_result

_MOST_CAUSES = 5


def add_commands(commands: Any) -> None:
    parser = command(commands, "summary", _summary)
    parser.add_argument(
        "folders", nargs="+", metavar="DIR", help="searched to any depth; or a result itself"
    )
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="default: the current folder"
    )
    parser = command(commands, "learn", _learn)
    parser.add_argument("results", nargs="+", type=Path, metavar="RESULTS", help="files or folders")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="a new limits file")
    parser.add_argument("--tighten", action="store_true", help="narrow the limits to this lot")


def _learn(arguments: argparse.Namespace) -> None:
    """Write a limits file from the results of at least five boards that you know to be good."""
    runs = [(load_result(path), path) for path in find_results(arguments.results, _refuse)]
    runs.sort(key=lambda run: (run[0].order, run[0].started))
    latest = {f"serial {run.serial}" if run.serial else str(path): run for run, path in runs}
    lesson = learn(latest, tighten=arguments.tighten)
    say(f"{len(latest)} boards of {runs[0][0].board['name']}. {runs[0][0].notice}")
    if lesson.rows:
        say_table([["check", "the model allows", "these boards", "failed"], *lesson.rows])
    for note in lesson.notes if lesson.rows else ["All fit the model.", *lesson.notes]:
        say(note)
    print_or_create("\n".join(lesson.lines) + "\n", arguments.out)


def _refuse(problem: str) -> None:
    raise FileError(problem)


def _summary(arguments: argparse.Namespace) -> int:
    """Sum up many results in summary.html, summary.csv and runs.csv: yield, causes and spreads."""
    paths = [Path(folder) for folder in arguments.folders]
    nothing = f"there is no result to summarise in {', '.join(arguments.folders)}"
    if all(path.is_dir() for path in paths) and not any(find_results(paths, complain)):
        complain(nothing)  # and an earlier summary is kept
        return BENCH_FAILED
    summary = summarise(paths, arguments.out)
    for problem in summary.passed_over:
        complain(f"passed over {problem}")
    if not summary.batches:
        complain(nothing)
        return BAD_INPUT
    for batch in summary.batches:
        _show(batch)
    say(f"Summary: {summary.page}")
    return FINE


def _show(batch: Batch) -> None:
    say(f"{batch.name} ({batch.part}), on a {'real' if batch.hardware else 'virtual'} bench")
    if not batch.hardware:
        say(f"  {NOTICE}")
    say(f"  Runs: {len(batch.runs)}. Boards: {len(batch.units)}. Retested: {len(batch.retested)}.")
    say(f"  Yield at the first pass: {batch.first_yield}. After retests: {batch.final_yield}.")
    for caution in batch.cautions():
        say(f"  {caution}")
    for cause in batch.causes[:_MOST_CAUSES]:
        boards = text.counted(cause.boards, "board")
        heading = text.suspects(cause.suspects, batch.part)
        say(f"  {heading}: {boards}, {cause.standing} still failing")
    if batch.advice:
        say(f"  {batch.advice}")
    say()
