"""isl976xx hil summary"""

import argparse
from pathlib import Path
from typing import Any

from isl976xx_hil.cli.common import BAD_INPUT, BENCH_FAILED, FINE, command, complain, say
from isl976xx_hil.reports import text
from isl976xx_hil.reports.summary import Batch, summarise
from isl976xx_hil.reports.summary.runs import find_results
from isl976xx_hil.results import NOTICE

_MOST_CAUSES = 5


def add_commands(commands: Any) -> None:
    """Add summary."""
    parser = command(commands, "summary", _summary)
    parser.add_argument(
        "folders", nargs="+", metavar="DIR", help="searched to any depth; or a result itself"
    )
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="default: the current folder"
    )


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
        say(f"  {text.suspects(cause.suspects)}: {boards}, {cause.standing} still failing")
    if batch.advice:
        say(f"  {batch.advice}")
    say()
