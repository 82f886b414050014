"""isl976xx hil curves."""

import argparse
from typing import Any

from isl976xx_hil.bench.virtual_bench import VirtualBench
from isl976xx_hil.cli.common import STATUSES, command, report, say
from isl976xx_hil.cli.where import add_where, bench_of, board_of, out_folder
from isl976xx_hil.curves import characterise
from isl976xx_hil.reports import text
from isl976xx_hil.reports.curves import PAGE, set_curves_aside, status
from isl976xx_hil.results import NOTICE
from isl976xx_hil.results.curves import Characterisation, Curve


def add_commands(commands: Any) -> None:
    add_where(command(commands, "curves", _curves))


def _curves(arguments: argparse.Namespace) -> int:
    """Measure the datasheet's curves on a board; write curves.html, curves.csv and bench.log."""
    if arguments.out:  # before anything can refuse the run
        set_curves_aside(arguments.out)
    board = board_of(arguments, powers=not arguments.virtual)
    bench = bench_of(arguments, board)
    say(f"{board.name} ({board.part.name})")
    if isinstance(bench, VirtualBench):
        say(NOTICE)
    ended: list[Characterisation] = []

    def on_end(found: Characterisation) -> None:
        ended.append(found)
        _conclude(found)

    try:
        with out_folder(arguments, f"{board.part.name}-curves", "Curves", PAGE) as folder:
            characterise(board, bench, folder, on_curve=_tell, on_end=on_end)
    except Exception as error:
        return report(error, failed=any(found.result.failures for found in ended))
    return STATUSES[ended[0].outcome]


def _tell(curve: Curve) -> None:
    say(f"  {curve.title:48}{status(curve)}")


def _conclude(found: Characterisation) -> None:
    result, outcome = found.result, found.outcome.upper()
    for check in result.failures:
        for line in text.failure_lines(check):
            say(line)
    measured = sum(bool(curve.series) for curve in found.curves)
    count = f"{measured} of {len(found.curves)} curves, in {result.bench_time:.0f} s at the bench"
    parts = (f"{outcome}: {count}.", result.problem, result.unprotected, result.notice)
    say("\n" + " ".join(filter(None, parts)))
