"""isl976xx hil run, list and replay."""

import argparse
import contextlib
import os
from pathlib import Path
from typing import Any

from isl976xx_boards import Board
from isl976xx_boards.errors import InputError
from isl976xx_hil import runner
from isl976xx_hil.bench.virtual_bench import VirtualBench, tracing
from isl976xx_hil.cli.common import STATUSES, add_limits, command, report, say, say_table
from isl976xx_hil.cli.progress import ProgressBar
from isl976xx_hil.cli.where import (
    add_board_and_bench,
    add_out,
    add_virtual,
    bench_of,
    board_of,
    out_folder,
    wiring_of,
)
from isl976xx_hil.judge.verdicts import replay, stored_board
from isl976xx_hil.reports import text
from isl976xx_hil.reports.folder import FILES, LOG_FILE, save, set_aside
from isl976xx_hil.results import NOTICE, Check, Result
from isl976xx_hil.results.file import load_result
from isl976xx_hil.scenarios import plan

_MOST_FAILURES = 10
_MOST_TEXT = 1000  # characters of a serial or a note


def add_commands(commands: Any) -> None:
    parser = command(commands, "run", _run)
    add_board_and_bench(parser)
    add_out(parser)
    parser.add_argument(
        "--serial", type=str, default="", metavar="TEXT", help="of the board, for the reports"
    )
    parser.add_argument(
        "--strict", action="store_true", help="incomplete, if the bench could not make a check"
    )
    group = add_run_options(parser)
    group.add_argument("--quick", action="store_true", help="the end-of-line test")
    group.add_argument("--fail-fast", action="store_true", help="stop at the first failure")
    virtual = parser.add_argument_group("on the virtual bench")
    add_virtual(virtual)
    virtual.add_argument("--seed", metavar="N", help="of tolerances, noise and USB delays")
    virtual.add_argument("--vcd", type=Path, metavar="FILE", help="save the adapters' pins")

    parser = command(commands, "list", _list)
    add_board_and_bench(parser)
    parser.add_argument("--quick", action="store_true", help="the end-of-line test")
    parser.add_argument("--scenarios", metavar="FILE.py", help="add scenarios of your own")

    parser = command(commands, "replay", _replay)
    parser.add_argument("result", metavar="RESULT.json")
    parser.add_argument("--board", metavar="NAME|FILE", help="in place of the stored one")
    parser.add_argument("--limits", metavar="FILE", help="in place of the stored ones")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the reports again")


def add_run_options(parser: argparse.ArgumentParser) -> Any:
    """Add the options that a station has too, and return the group that says what runs."""
    parser.add_argument("--note", type=str, default="", metavar="TEXT", help="for the reports")
    parser.add_argument("--operator", type=str, default="", metavar="TEXT", help="for the reports")
    add_limits(parser)
    parser.add_argument(
        "--defect", metavar="NAME", help="of a virtual board; an unknown name lists them"
    )
    group = parser.add_argument_group("what runs")
    group.add_argument("--scenarios", metavar="FILE.py", help="add scenarios of your own")
    for name, words in (("--only", "run just this scenario"), ("--skip", "leave this one out")):
        group.add_argument(
            name, action="append", default=[], metavar="TITLE", help=f"{words}; may be repeated"
        )
    return group


def run_options(arguments: argparse.Namespace, board: Board) -> dict[str, Any]:
    """Those options, as the arguments of `runner.run`."""
    if any(len(getattr(arguments, n, "")) > _MOST_TEXT for n in ("serial", "note", "operator")):
        raise InputError(f"--serial, --note and --operator take at most {_MOST_TEXT} characters")
    names = ("note", "operator", "scenarios", "only", "skip")
    whole = runner.whole_plan(board, arguments.scenarios) if arguments.limits else []
    titles = [each.title for each in whole]
    limits = runner.checked_limits(arguments.limits, board, arguments.bench, titles)
    return {name: getattr(arguments, name) for name in names} | {"limits": limits}


def _bench_of(arguments: argparse.Namespace, board: Board) -> str | VirtualBench:
    try:
        seed = int(arguments.seed or 0)
    except ValueError:
        raise InputError(f"--seed must be a whole number, not {arguments.seed!r}") from None
    bench = bench_of(arguments, board, seed, arguments.defect)
    if not isinstance(bench, VirtualBench) and (
        arguments.seed or arguments.defect or arguments.vcd
    ):
        raise InputError("--seed, --defect and --vcd are for a virtual bench: add --virtual")
    return bench


def _refuse_a_vcd_in_use(arguments: argparse.Namespace, folder: Path) -> None:
    inputs = filter(None, (arguments.board, arguments.bench, arguments.scenarios, arguments.limits))
    in_use = [*inputs, *(folder / name for name in (*FILES, LOG_FILE))]
    if os.path.realpath(arguments.vcd).lower() in (os.path.realpath(p).lower() for p in in_use):
        raise InputError(f"--vcd {arguments.vcd}: this run uses that file; name another")


def _run(arguments: argparse.Namespace) -> int:
    """Run a board's test plan, and write result.json, junit.xml, report.html and bench.log."""
    if arguments.out:  # before anything can refuse the run
        set_aside(arguments.out)
    board = board_of(arguments, powers=not arguments.virtual)
    options = run_options(arguments, board)
    bench = _bench_of(arguments, options["limits"].board)
    bar = ProgressBar(wanted=not arguments.verbose)
    labels = {each.title: each.label for each in plan(board)}

    def progress(title: str, checks: list[Check]) -> None:
        bar.clear()
        say(f"  {labels.get(title, title):34}{', '.join(text.verdict_counts(checks))}")

    say(f"{board.name} ({board.part.name})")
    if isinstance(bench, VirtualBench):
        say(NOTICE)

    ended: list[Result] = []

    def on_end(result: Result) -> None:
        ended.append(result)
        bar.clear()
        _conclude(result)
        if arguments.defect and result.verdict == "pass":
            say("This run missed the defect. hil selftest says what it takes to find it.")

    try:
        with contextlib.ExitStack() as stack:
            folder = stack.enter_context(
                out_folder(arguments, board.part.name, "Report", "report.html")
            )
            stack.callback(bar.clear)
            if arguments.vcd and isinstance(bench, VirtualBench):
                _refuse_a_vcd_in_use(arguments, folder)
                stack.enter_context(tracing(bench, arguments.vcd))
            runner.run(
                board,
                bench,
                out=folder,
                progress=progress,
                stop_at_failure=arguments.fail_fast,
                quick=arguments.quick,
                serial=arguments.serial.strip(),
                on_pace=bar.show,
                strict=arguments.strict,
                on_end=on_end,
                **options,
            )
    except Exception as error:
        return report(error, failed=any(result.failures for result in ended))
    return STATUSES[ended[0].verdict]


def _list(arguments: argparse.Namespace) -> None:
    """List a board's scenarios, what each needs, and its time on a virtual copy of the bench."""
    board = board_of(arguments, powers=False)
    wiring = wiring_of(arguments)
    scenarios = runner.whole_plan(board, arguments.scenarios)
    # A user's own scenarios may drive other equipment, so they are not rehearsed.
    result = runner.run(board, VirtualBench(board, wiring=wiring), quick=arguments.quick)
    skipped = {check.name for check in result.checks if check.verdict == "skip"}
    times = {
        title: "skipped" if title in skipped else f"{seconds:.1f} s"
        for title, seconds in result.durations.items()
    }
    rows = [["scenario", "needs", "quick", "bench time"]]
    for each in scenarios:
        if each.quick or not arguments.quick:
            needs = ", ".join(need.name for need in each.needs)
            rows.append(
                [each.label, needs, "yes" if each.quick else "", times.get(each.title, "-")]
            )
    say_table([*rows, ["in all, with opening the bench", "", "", f"{result.bench_time:.1f} s"]])
    say(NOTICE)


def _conclude(result: Result) -> None:
    say()
    if questions := [check for check in result.checks if check.verdict == "open"]:
        say("Questions that the datasheet leaves open, which are not failures:")
    for check in questions:
        say(f"open  {check.question}: {text.finding(check)}")
    for need, checks in text.by_need(result).items():
        titles = dict.fromkeys(
            check.question or text.scenario(result, check.scenario) for check in checks
        )
        say(f"skip  {'; '.join(titles)}: needs {need}")
    if result.not_run:
        say(f"not run  {'; '.join(text.scenario(result, title) for title in result.not_run)}")
    if reach := text.reach(result):
        say(f"\n{reach}")
    if lines := text.cause_lines(result):
        say()
    for line in lines:
        say(line)
    unexplained = [
        c for group in text.by_cause(result) if not group.suspects for c in group.failures
    ]
    for check in unexplained[:_MOST_FAILURES]:
        for line in text.failure_lines(check):
            say(line)
    if len(unexplained) > _MOST_FAILURES:
        say(f"\n{len(unexplained) - _MOST_FAILURES} more failures are in the report.")
    say("\n" + " ".join(filter(None, (f"{text.summary(result)}.", result.problem, result.notice))))


def _replay(arguments: argparse.Namespace) -> int:
    """Judge a stored run again, against today's simulator and with no bench."""
    stored = load_result(arguments.result)
    result = replay(arguments.result, arguments.board, limits=arguments.limits)
    if arguments.limits:
        names = [check.name for check in result.checks]
        runner.checked_limits(arguments.limits, stored_board(result), "virtual", names)
    say(f"{result.board['name']} ({result.board['part']}), recorded {result.started}")
    for old, new in zip(stored.checks, result.checks, strict=True):
        if old.verdict != new.verdict:
            say(f"  was {old.verdict}, is {new.verdict}: {new.heading}")
    if arguments.out:
        save(result, arguments.out)
    _conclude(result)
    if arguments.out:
        say(f"Report: {arguments.out / 'report.html'}")
    return STATUSES[result.verdict]
