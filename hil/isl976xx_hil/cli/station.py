"""isl976xx hil station"""

import argparse
import contextlib
import re
import sys
from typing import Any

from isl976xx_boards import FileError
from isl976xx_boards.errors import InputError
from isl976xx_hil.bench.opening import is_virtual
from isl976xx_hil.cli.common import (
    BAD_INPUT,
    BENCH_FAILED,
    BENCH_VARIABLE,
    FAILED,
    FINE,
    add_bench,
    add_board,
    command,
    complain,
    say,
)
from isl976xx_hil.cli.progress import ProgressBar
from isl976xx_hil.cli.run import add_run_options, run_options
from isl976xx_hil.cli.scanner import Scanner, serial_in
from isl976xx_hil.cli.where import add_out, add_virtual, board_of, wiring_of
from isl976xx_hil.errors import BenchError
from isl976xx_hil.interrupts import interruptible, uninterrupted
from isl976xx_hil.reports.summary.batch import look_alike
from isl976xx_hil.reports.text import own_limits
from isl976xx_hil.results import NOTICE
from isl976xx_hil.station import Station, Tested

_BANNERS = {
    "pass": (
        "black on green",
        "###   ##   ###  ###",
        "#  # #  # #    #   ",
        "###  ####  ##   ## ",
        "#    #  #    #    #",
        "#    #  # ###  ### ",
    ),
    "fail": (
        "bright_white on red",
        "####  ##  ### #   ",
        "#    #  #  #  #   ",
        "###  ####  #  #   ",
        "#    #  #  #  #   ",
        "#    #  # ### ####",
    ),
    "incomplete": (
        "black on yellow",
        "###   ###   ### ",
        "   #     #     #",
        " ##    ##    ## ",
        "                ",
        " #     #     #  ",
    ),
}


def add_commands(commands: Any) -> None:
    parser = command(commands, "station", _station)
    add_board(parser, "isl97671a")
    add_bench(parser, "none, and then --virtual is needed")
    add_virtual(parser)
    parser.add_argument("--full", action="store_true", help="the whole plan, not the quick one")
    parser.add_argument(
        "--serial-pattern", type=_pattern, metavar="REGEX", help="refuse a scan that does not match"
    )
    add_run_options(parser)
    add_out(parser)
    parser.set_defaults(usual_board="isl97671a")


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise argparse.ArgumentTypeError(f"is no regular expression: {error}") from None


def _station(arguments: argparse.Namespace) -> int:
    """Test a board for each serial on standard input, and write the summary at the end."""
    if is_virtual(arguments.bench) and not arguments.virtual:
        raise InputError(
            f"a station needs a bench file, from --bench or ${BENCH_VARIABLE}. "
            "To rehearse with no hardware, give --virtual."
        )
    if arguments.defect and not arguments.virtual:
        raise InputError("--defect is for a virtual bench: add --virtual")
    if not sys.stdin:
        raise FileError("standard input is closed, so there are no serials to read")
    board = board_of(arguments, powers=not arguments.virtual)
    file = wiring_of(arguments)
    scanner = Scanner(sys.stdin)
    with interruptible(), scanner.listening():
        options = {name: getattr(arguments, name) for name in ("virtual", "full", "defect")}
        station = Station(board, file, arguments.out, **options, **run_options(arguments, board))
        try:
            _begin(station)
            bar = ProgressBar(wanted=not arguments.verbose)
            refused = _test_each(station, scanner, bar, arguments.serial_pattern)
        except BaseException:
            try:
                _end(station, keep_folder=bool(arguments.out))
            except FileError as error:  # the first error may say where a result has gone
                complain(str(error))
            raise
        _end(station, keep_folder=bool(arguments.out))
    verdicts = station.verdicts.values()
    if "fail" in verdicts:
        return FAILED
    if "incomplete" in verdicts:
        return BENCH_FAILED
    if not (verdicts or refused):
        complain("no serial was given, so nothing was tested")
        return BENCH_FAILED
    return BAD_INPUT if refused else FINE


def _begin(station: Station) -> None:
    say(f"{station.board.name} ({station.board.part.name}). Results go to {station.folder}")
    if station.virtual:
        say(NOTICE)
    elif not station.file.supply:
        say("This bench has no supply: switch each board's power off before you take it out.")
    for caveat in station.caveats:
        say(caveat)
    try:
        station.switch_off()
    except BenchError as error:
        complain(f"warning: {error}")


def _test_each(
    station: Station, scanner: Scanner, bar: ProgressBar, pattern: re.Pattern[str] | None
) -> int:
    """Until the input ends. Return how many scans were refused."""

    def show(tested: Tested) -> None:
        bar.clear()
        dropped = scanner.drop_typed_ahead()  # first, so that a scan after the verdict is safe
        _show(tested, station)
        serial, units = tested.result.serial, tested.batch.units
        if not pattern and (twin := look_alike(serial, units)):
            complain(f"warning: {serial!a} and {twin!a} look alike, but count as two boards.")
        if dropped:
            say("A scan came during the test, and was dropped. Scan that board again.")

    refused, prompts, warned = 0, True, False
    while True:
        if prompts and scanner.is_terminal:
            say("\nPut a board in place, and scan its serial. Ctrl-C or Ctrl-D ends.")
        if (scan := scanner.read()) is None:
            return refused
        try:
            serial = serial_in(scan)
            if serial and pattern and not pattern.fullmatch(serial):
                raise ValueError(f"it does not match --serial-pattern {pattern.pattern}")
        except ValueError as error:
            complain(f"nothing was tested for the scan that begins {scan[:20]!a}: {error}")
            refused += 1
            continue
        if scanner.ended_with_tab and not (pattern or warned):
            warned = True
            complain(
                "warning: a tab ended that scan. If a label has several fields, each is taken "
                "for a board: give --serial-pattern."
            )
        if prompts := bool(serial):
            station.test(serial, show, bar.show)


def _show(tested: Tested, station: Station) -> None:
    result, unit, batch = tested.result, tested.unit, tested.batch
    say()
    if sys.stdout.isatty():
        _banner(result.verdict)
    retest = f"  (run {len(unit.runs)} of this serial)" if unit and len(unit.runs) > 1 else ""
    say(f"{result.verdict.upper()}  {result.serial}{retest}")
    lines = [f"Seen: {symptom}" for symptom in result.symptoms]
    lines += [*(f"Cause: {cause.message}" for cause in result.causes), result.problem]
    if unit and (result.verdict, unit.verdict) == ("pass", "fail"):
        lines.append("Its earlier failure stands, since this run did not look there.")
    unseen = "; ".join(each for each in result.unseen if each not in station.unseen)
    lines += [unseen and f"Not seen on this board: {unseen}.", own_limits(result), result.notice]
    if not unit:
        lines.append("This run is not in the folder, or in the yield.")
    elif result.verdict != "pass":
        lines.append(f"Report: {tested.folder / 'report.html'}")
    for line in filter(None, lines):
        say(f"  {line}")
    say(f"  Yield at the first pass: {batch.first_yield}. After retests: {batch.final_yield}.")


def _banner(verdict: str) -> None:
    from rich.align import Align
    from rich.console import Console
    from rich.padding import Padding
    from rich.text import Text

    style, *rows = _BANNERS[verdict]
    letters = Text("\n".join(rows).replace(" ", "  ").replace("#", "██"), no_wrap=True)
    with contextlib.suppress(OSError):  # the next line reports a terminal that has gone
        Console().print(Padding(Align.center(letters), (1, 0), style=style))


def _end(station: Station, *, keep_folder: bool) -> None:
    with uninterrupted():
        summary = station.write_summary()
    if summary:
        for problem in summary.passed_over:
            complain(f"passed over {problem}")
        say(f"\nSummary: {summary.page}")
    elif not keep_folder:
        with contextlib.suppress(OSError):
            station.folder.rmdir()
