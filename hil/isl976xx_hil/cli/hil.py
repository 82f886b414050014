"""isl976xx hil ..."""

import argparse
import contextlib
import itertools
import json
import tempfile
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from isl976xx_boards import PARTS, Board, FileError, load_board
from isl976xx_hil import reports, runner, selftest
from isl976xx_hil.bench.file import load_bench
from isl976xx_hil.bench.virtual_bench import VirtualBench
from isl976xx_hil.cli import capture
from isl976xx_hil.cli.common import (
    BENCH_FAILED,
    FAILED,
    FINE,
    command,
    say,
)
from isl976xx_hil.cli.where import add_board_and_bench, board_of
from isl976xx_hil.doctor import doctor
from isl976xx_hil.identify import identify
from isl976xx_hil.judge.verdicts import replay
from isl976xx_hil.reports import text
from isl976xx_hil.result_file import load_result
from isl976xx_hil.results import NOTICE, VERDICTS, Check, Result

_MOST_FAILURES = 10


def add_commands(commands: Any) -> None:
    """Add hil and what is under it."""
    hil = commands.add_parser("hil", help="Test a board against the simulator.")
    commands = hil.add_subparsers(required=True, metavar="COMMAND")

    parser = command(commands, "run", _run)
    add_board_and_bench(parser)
    parser.add_argument(
        "--out", type=_cleared, metavar="DIR", help="default: a new folder in results/"
    )
    virtual = parser.add_argument_group("on the virtual bench")
    virtual.add_argument(
        "--virtual", action="store_true", help="rehearse on a virtual copy of the --bench file"
    )
    virtual.add_argument("--seed", metavar="N", help="of tolerances, noise and USB delays")
    virtual.add_argument("--defect", metavar="NAME", help="one of those that selftest lists")
    virtual.add_argument("--vcd", type=Path, metavar="FILE", help="save the adapters' pins")

    add_board_and_bench(command(commands, "doctor", _doctor))
    add_board_and_bench(command(commands, "identify", _identify), "isl97686")

    parser = command(commands, "selftest", _selftest)
    parser.add_argument("--board", metavar="NAME|FILE", help="default: one board of each part")
    parser.add_argument("--healthy", type=int, default=4, metavar="N", help="good chips a board")
    parser.add_argument("--seed", type=int, default=0)

    parser = command(commands, "replay", _replay)
    parser.add_argument("result", metavar="RESULT.json")
    parser.add_argument("--board", metavar="NAME|FILE", help="in place of the stored one")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the reports again")

    capture.add_commands(commands)


def _cleared(text: str) -> Path:
    """--out. Earlier reports go as it is read, before anything else can refuse the run."""
    try:
        reports.set_aside(Path(text))
    except FileError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return Path(text)


def _bench_of(arguments: argparse.Namespace, board: Board) -> Any:
    """The real bench's file, or a virtual bench."""
    usual = runner.is_virtual(arguments.bench)
    if not (usual or arguments.virtual):
        if arguments.seed or arguments.defect or arguments.vcd:
            raise ValueError("--seed, --defect and --vcd are for a virtual bench: add --virtual")
        return arguments.bench
    try:
        seed = int(arguments.seed or 0)
    except ValueError:
        raise ValueError(f"--seed must be a whole number, not {arguments.seed!r}") from None
    wiring = None if usual else load_bench(arguments.bench)
    return VirtualBench(board, wiring=wiring, seed=seed, defect=arguments.defect)


@contextlib.contextmanager
def _results_folder(out: Path | None, part: str) -> Iterator[Path]:
    """Made and tried before the run, so that a run never ends with nowhere to save."""
    folder = out or Path("results")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        stem = f"{datetime.now():%Y%m%d-%H%M%S}-{part.lower()}"
        for number in () if out else itertools.count(1):
            with contextlib.suppress(FileExistsError):
                (made := folder / (stem if number == 1 else f"{stem}-{number}")).mkdir()
                break
    except OSError as error:
        raise FileError(f"{folder}: cannot write there: {error.strerror}") from None
    folder = out or made
    report = folder / "report.html"
    before = report.stat().st_mtime_ns if report.exists() else None
    try:
        yield folder
    finally:
        if report.exists() and report.stat().st_mtime_ns != before:
            say(f"Report: {report}")
        elif not out:
            with contextlib.suppress(OSError):
                folder.rmdir()


def _run(arguments: argparse.Namespace) -> int:
    """Run a board's test plan, and write result.json, junit.xml and report.html."""
    board = board_of(arguments, powers=not arguments.virtual)
    bench = _bench_of(arguments, board)

    def progress(title: str, checks: list[Check]) -> None:
        counts = Counter(check.verdict for check in checks)
        say(f"  {title:32}" + ", ".join(f"{counts[v]} {v}" for v in VERDICTS if counts[v]))

    say(f"{board.name} ({board.part.name})")
    if isinstance(bench, VirtualBench):
        say(NOTICE)
    with _results_folder(arguments.out, board.part.name) as folder, contextlib.ExitStack() as stack:
        if arguments.vcd:
            try:
                arguments.vcd.open("a").close()
            except OSError as error:
                raise FileError(f"{arguments.vcd}: cannot be written: {error.strerror}") from None
            stack.callback(stack.enter_context(bench).rig.trace().save, arguments.vcd)
        return _conclude(runner.run(board, bench, out=folder, progress=progress))


def _conclude(result: Result) -> int:
    for check in result.failures[:_MOST_FAILURES]:
        say(f"\nFAIL  {check.name}")
        for label, words in text.explain(check).items():
            say(f"  {label:10}{words}")
    if len(result.failures) > _MOST_FAILURES:
        say(f"\n{len(result.failures) - _MOST_FAILURES} more failures are in the report.")
    say()
    for check in result.checks:
        if check.verdict == "open":
            say(f"open  {check.question}: {text.finding(check)}")
        elif check.verdict == "skip":
            say(f"skip  {check.name}: needs {check.needs}")
    say("\n" + " ".join(filter(None, (f"{text.summary(result)}.", result.problem, result.notice))))
    return {"pass": FINE, "fail": FAILED, "incomplete": BENCH_FAILED}[result.verdict]


def _replay(arguments: argparse.Namespace) -> int:
    """Judge a stored run again, against today's simulator and with no bench."""
    stored = load_result(arguments.result)
    result = replay(arguments.result, arguments.board)
    say(f"{result.board['name']} ({result.board['part']}), recorded {result.started}")
    for old, new in zip(stored.checks, result.checks, strict=True):
        if old.verdict != new.verdict:
            say(f"  was {old.verdict}, is {new.verdict}: {new.name}")
    if arguments.out:
        reports.save(result, arguments.out)
    return _conclude(result)


def _doctor(arguments: argparse.Namespace) -> int:
    """Check a bench step by step, and say what to do about the first step that fails."""
    if runner.is_virtual(arguments.bench):
        say(NOTICE)
    board = board_of(arguments)
    doctor(board, arguments.bench, lambda step, ok: say(f"{'ok' if ok else 'FAIL':6}{step}"))
    say("The bench is ready.")
    return FINE


def _identify(arguments: argparse.Namespace) -> int:
    """Measure the frame of an ISL97686 chain, and print the layout to use."""
    found = identify(board_of(arguments), arguments.bench)
    for line in ([] if found.hardware else [NOTICE]) + found.notes:
        say(line)
    if found.layout:
        say("\nFor the board file:\n\n[layout]")
        for key, value in found.layout.items():
            say(f"{key} = {json.dumps(value)}")
        options = ", ".join(f"{key}={value!r}" for key, value in found.layout.items())
        say(f"\nFor the driver:\n\nlayout=Layout({options})\n")
    for key, reason in found.unknown.items():
        say(f"Could not determine {key}: {reason}.")
    return FINE if found.layout else FAILED


def _selftest(arguments: argparse.Namespace) -> int:
    """Run the plan on virtual chips with defects, and on healthy ones at their limits."""
    if not 0 <= arguments.healthy <= 1000:
        raise ValueError("--healthy must be 0 to 1000")
    boards = [load_board(name) for name in ([arguments.board] if arguments.board else PARTS)]
    say(NOTICE)
    wrong = 0
    for board in boards:
        say(f"\n{board.name} ({board.part.name})")
        tally: Counter[str] = Counter()
        for trial in selftest.try_defects(board, arguments.seed):
            outcome = "caught by" if trial.caught_by else "needs" if trial.needs else "MISSED"
            tally[outcome] += 1
            say(f"  {trial.defect:24}{outcome} {trial.caught_by or trial.needs}".rstrip())
        for result in selftest.try_healthy(board, arguments.healthy, arguments.seed):
            if result.verdict != "pass":
                tally["alarms"] += 1
                say(f"  FALSE ALARM with seed {result.bench['seed']}: {result.failures[0].name}")
        say(
            f"  {tally['caught by']} defects caught, {tally['needs']} need an instrument, "
            f"{tally['MISSED']} missed; "
            f"{tally['alarms']} of {arguments.healthy} healthy chips failed"
        )
        wrong += tally["MISSED"] + tally["alarms"]
    return FAILED if wrong else FINE
