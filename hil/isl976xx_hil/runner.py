"""Runs a board's test plan on a bench."""

import contextlib
import os
import platform
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from isl976xx import BusError
from isl976xx_boards import Board, FileError, load_board
from isl976xx_hil.bench import Bench
from isl976xx_hil.bench.file import BenchFile, load_bench
from isl976xx_hil.bench.safety import cautions, hazards, refuse_hazards
from isl976xx_hil.bench.virtual_bench import VirtualBench
from isl976xx_hil.errors import BenchError, NackError, SkipError
from isl976xx_hil.interrupts import interruptible, uninterrupted
from isl976xx_hil.judge.verdicts import describe
from isl976xx_hil.reports.folder import save, set_aside
from isl976xx_hil.results import Check, Result
from isl976xx_hil.scenarios import Scenario, plan
from isl976xx_hil.scenarios.own import load_scenarios
from isl976xx_hil.scenarios.progress import Progress
from isl976xx_hil.scenarios.selection import select
from isl976xx_hil.scenarios.session import Session

BoardLike = str | os.PathLike[str] | Board
BenchLike = str | os.PathLike[str] | BenchFile | VirtualBench


class _FailedError(BaseException):
    """Ends a run at its first failure. No scenario should catch it."""


def is_virtual(bench: BenchLike) -> bool:
    """Whether this is the word that stands for the virtual bench, in place of a file."""
    return str(bench).lower() == "virtual"


def assume_board(bench: BenchLike, name: str = "isl97671a") -> str:
    """The bundled board to take when none is named. A real supply is never set from a guess."""
    if isinstance(bench, str | os.PathLike) and not is_virtual(bench):
        bench = load_bench(bench)
    if isinstance(bench, BenchFile) and bench.supply:
        raise ValueError(
            f"{bench.origin}: this bench has a supply, so name the board that sets its voltage"
        )
    return name


@contextlib.contextmanager
def on_bench(board: BoardLike, bench: BenchLike, *, lights: bool = True) -> Iterator[Bench]:
    """A bench that has yet to be opened. What is opened within the block is closed safely."""
    board = load_board(board)
    if isinstance(bench, str | os.PathLike):
        bench = VirtualBench(board) if is_virtual(bench) else load_bench(bench)
    with contextlib.ExitStack() as stack:
        stack.enter_context(interruptible())
        if isinstance(bench, VirtualBench):
            stack.enter_context(bench)
            made = Bench(board, bench.file, bench.locks)
            made.equipment["seed"] = str(bench.seed)
            made.equipment |= {"defect": bench.defect} if bench.defect else {}
            for hazard in hazards(board, bench.file) if lights else ():
                made.warn(f"a real bench would be refused: {hazard}")
        else:
            if lights:
                refuse_hazards(board, bench)
            made = Bench(board, bench)
        for caution in cautions(board, made.file):
            made.warn(caution)
        stack.enter_context(made.holding())
        yield made


@contextlib.contextmanager
def open_session(
    board: BoardLike | None = None,
    bench: BenchLike = "virtual",
    on_check: Callable[[Check], None] | None = None,
) -> Iterator[Session]:
    """A board on its bench, dark and with a driver, for checks of your own."""
    with on_bench(board or assume_board(bench), bench) as made:
        made.open()
        session = Session(made, on_check)
        session.start()
        yield session


def run(
    board: BoardLike | None = None,
    bench: BenchLike = "virtual",
    *,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[str, list[Check]], None] | None = None,
    stop_at_failure: bool = False,
    quick: bool = False,
    only: Sequence[str] = (),
    skip: Sequence[str] = (),
    scenarios: str | os.PathLike[str] | None = None,
    serial: str = "",
    note: str = "",
    on_pace: Callable[[float, float], None] | None = None,
) -> Result:
    """Run a board's test plan on a bench, and return the result.

    :param board: a bundled board's name, a board file's path, or a `Board`
    :param bench: "virtual", a bench file's path, a `BenchFile` or a `VirtualBench`
    :param out: a folder for the reports, which are saved however a run that has begun ends.
        Earlier reports there are set aside first, so that they cannot pass for this run's.
    :param progress: gets each scenario's title and checks when it is done
    :param stop_at_failure: end the run at the first check that fails
    :param quick: run the end-of-line test in place of the whole plan
    :param only: run just the scenarios with these titles, or parts of titles
    :param skip: leave those with these out
    :param scenarios: a Python file with scenarios of your own, which follow the plan's
    :param serial: the board's serial number, for the reports
    :param note: any other text for them
    :param on_pace: gets the share of the run that is done and the seconds left, at each check
    """
    if out is not None:
        set_aside(Path(out))
    board = load_board(board or assume_board(bench))
    chosen, partial = select(whole_plan(board, scenarios), quick=quick, only=only, skip=skip)
    result, estimate = None, Progress(on_pace)

    def on_check(check: Check) -> None:
        estimate.tell()
        if stop_at_failure and check.verdict == "fail":
            raise _FailedError

    try:
        with on_bench(board, bench) as made:
            made.open()
            session = Session(made, on_check)
            result = replace(result_of(session), serial=serial, note=note, partial=partial)
            result.labels = {each.title: each.label for each in chosen}
            for scenario in estimate.through(chosen, made, result):
                first = len(session.checks)
                _play(scenario, session)
                if progress and len(session.checks) > first:
                    progress(scenario.title, session.checks[first:])
    except BaseException as error:
        if result is None:
            raise
        result.problem = _problem(error)
        if not isinstance(error, _FailedError):
            raise
    finally:
        if result:
            result.finished = _now()
            if out is not None:
                with uninterrupted():
                    save(result, Path(out))
    return result


def whole_plan(board: Board, scenarios: str | os.PathLike[str] | None = None) -> list[Scenario]:
    """A board's plan, and then the scenarios of a user's file that apply to it."""
    ours = plan(board)
    own = load_scenarios(scenarios, [each.title for each in ours]) if scenarios else []
    return [*ours, *(each for each in own if each.applies(board))]


def result_of(session: Session) -> Result:
    """A result that starts now, and that grows with the session's stimuli and checks."""
    bench = session.bench
    return Result(
        hardware=bench.hardware,
        board=describe(bench.board),
        bench=_describe_bench(bench),
        software=f"isl976xx {version('isl976xx')}, Python {platform.python_version()}",
        host=platform.node(),
        started=_now(),
        warnings=bench.warnings,
        stimuli=bench.stimuli,
        checks=session.checks,
    )


def _play(scenario: Scenario, session: Session) -> None:
    session.scenario, session.scenario_label = scenario.title, scenario.label
    try:
        scenario.require(session.bench)
        session.start()
        scenario.steps(session)
    except SkipError as error:
        session.lacks("", error.lack)
    except (BusError, NackError, RuntimeError) as error:
        # The driver raises RuntimeError for a foreign ID. A stuck bus would explain any of these.
        session.bench.check_bus()
        basis = f"{session.board.part.datasheet}, Write Byte and Read Byte"
        label = f"{scenario.label}: failed bus transfers ({error})"
        session.check(
            f"every transfer goes through ({error})", "errors", 1, basis=basis, label=label
        )


def _describe_bench(bench: Bench) -> dict[str, object]:
    file = bench.file
    equipment = dict(bench.equipment)
    equipment |= {"analyser": file.analyser.driver} if file.analyser else {}
    equipment |= {"fixture": ", ".join(file.relays)} if file.relays else {}
    return {"name": file.name, "url": file.url, **equipment}


def _problem(error: BaseException) -> str:
    if isinstance(error, _FailedError):
        return "Stopped at the first failure."
    if isinstance(error, KeyboardInterrupt):
        return f"Interrupted by {str(error) or 'Ctrl-C'}."
    return str(error) if isinstance(error, BenchError | FileError) else f"Stopped by {error!r}."


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
