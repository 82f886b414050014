"""One attempt to test a board. It has a result from the start, however far it then gets."""

import contextlib
import platform
from collections.abc import Callable, Iterator
from dataclasses import asdict
from datetime import UTC, datetime

from isl976xx_boards import Board
from isl976xx_boards.errors import InputError
from isl976xx_hil.bench import Bench, log
from isl976xx_hil.bench.opening import (
    BenchLike,
    is_virtual,
    library_versions,
    on_bench,
    operating_system,
)
from isl976xx_hil.bench.safety import unprotected
from isl976xx_hil.bench.virtual_bench import VirtualBench
from isl976xx_hil.errors import BenchError, FailedError, NoAnswerError, our_error
from isl976xx_hil.interrupts import uninterrupted
from isl976xx_hil.judge.limits_file import LimitsFile
from isl976xx_hil.judge.verdicts import describe
from isl976xx_hil.results import Check, Result
from isl976xx_hil.results.arguments import OnChip
from isl976xx_hil.scenarios import registers
from isl976xx_hil.scenarios.session import Session


def new_result(board: Board, bench: BenchLike) -> Result:
    """A result that starts now. `bench` stays empty until the attempt has begun."""
    versions = library_versions()
    return Result(
        hardware=not (isinstance(bench, VirtualBench) or is_virtual(bench)),
        board=describe(board),
        bench={},
        software=f"isl976xx {versions['isl976xx']}, Python {versions['Python']}",
        system=operating_system(),
        libraries=dict(versions),
        host=platform.node(),
        started=_now(),
    )


@contextlib.contextmanager
def ending_with(result: Result, *steps: Callable[[], object]) -> Iterator[None]:
    """However the block ends, `result` says why. Each step is then taken, even if another fails.

    A signal waits for the steps. An error is raised again, unless it is the board's own failure.
    """
    try:
        yield
    except BaseException as error:
        result.problem = _problem_of(error)
        if not (isinstance(error, FailedError | NoAnswerError) and result.failures):
            raise
    finally:
        if result.bench:  # or else it was refused before it began
            with uninterrupted(), contextlib.ExitStack() as stack:
                for step in reversed(steps):
                    stack.callback(step)


@contextlib.contextmanager
def attempt(
    limits: LimitsFile, bench: BenchLike, result: Result, on_check: Callable[[Check], None]
) -> Iterator[Session]:
    """An open bench, whose stimuli and checks go into `result`."""

    def checked(check: Check) -> None:
        log.LOG.info("%s: %s", check.verdict, check.name)
        log.flush()
        on_check(check)

    try:
        with on_bench(limits.board, bench) as made:
            session = Session(made, checked)
            session._ledger.limits, result.limits_file = limits, limits.text
            result.warnings, result.stimuli = made.warnings, made.stimuli
            result.checks = session.checks
            try:
                _open(session)
                yield session
            finally:
                _describe_bench(made, result)
    finally:
        result.finished = _now()


def _open(session: Session) -> None:
    """A chip that does not answer fails, if a sensor on the same bus shows that the bench works."""
    bench = session.bench
    try:
        bench.open()
    except NoAnswerError:
        if bench.sensors and bench.file.sensor and not bench.file.sensor.url:
            session.scenario, session.scenario_label = registers.identity.title, ""
            volts, error, _ = bench.sensors[0].vout()
            session.check(
                "VOUT at rest", "resting", volts, OnChip(0), error=error, label="VOUT at rest"
            )
            basis = f"{session.board.part.datasheet}, Slave Device Address"
            label = "The chip's address, on a bus where the current sensor answers"
            session.check(
                "the chip answers", "answers", False, asked=True, basis=basis, label=label
            )
        raise


def _problem_of(error: BaseException) -> str:
    """Why a run ended early, for its reports."""
    if isinstance(error, KeyboardInterrupt):
        return f"Interrupted by {str(error) or 'Ctrl-C'}."
    if isinstance(error, BenchError | InputError | FailedError):
        return str(error)
    return our_error(error)


def _describe_bench(bench: Bench, result: Result) -> None:
    file = bench.file
    result.bench = {"name": file.name, "url": file.url, **bench.equipment}
    result.bench |= {"analyser": file.analyser.driver} if file.analyser else {}
    result.bench |= {"fixture": ", ".join(file.relays)} if file.relays else {}
    result.bench_setup = asdict(file)
    result.bench_file = result.bench_setup.pop("source")
    for sensor in bench.sensors[:1]:
        result.ranges = {"mA": sensor.most_milliamps, "V": sensor.most_volts}
    result.unprotected = unprotected(bench.board, file)
    result.bench_time = round(bench.time, 7)
    if "adapter" in bench.equipment:
        result.hardware = bench.hardware


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
