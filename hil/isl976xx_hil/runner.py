"""Runs a board's test plan on a bench."""

import contextlib
import difflib
import io
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from isl976xx import BusError, WrongChipError
from isl976xx_boards import Board
from isl976xx_hil.attempt import attempt, ending_with, new_result
from isl976xx_hil.bench import Bench
from isl976xx_hil.bench.file import BenchFile, load_bench
from isl976xx_hil.bench.log import LOG, logging_to
from isl976xx_hil.bench.opening import BenchLike, BoardLike, board_for, is_virtual, on_bench
from isl976xx_hil.bench.virtual_bench import VirtualBench, full_bench
from isl976xx_hil.errors import FailedError, NackError, SkipError
from isl976xx_hil.judge.causes import diagnose
from isl976xx_hil.judge.limits_file import LimitsFile, key_of, load_limits
from isl976xx_hil.reports.folder import save_somewhere, set_aside
from isl976xx_hil.results import Check, Result
from isl976xx_hil.results.order import next_in_order
from isl976xx_hil.scenarios import Scenario, plan, select
from isl976xx_hil.scenarios.own import load_scenarios
from isl976xx_hil.scenarios.session import Session
from isl976xx_sim.virtual.usb import is_in_use

_TRUST = 2.0  # seconds of the plan after which this bench's own speed counts for half
_OnPace = Callable[[float, float], None]


@contextlib.contextmanager
def open_session(
    board: BoardLike | None = None,
    bench: BenchLike = "virtual",
    on_check: Callable[[Check], None] | None = None,
) -> Iterator[Session]:
    """A board on its bench, dark and with a driver, for checks of your own."""
    with on_bench(board_for(board, bench), bench) as made:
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
    strict: bool = False,
    on_end: Callable[[Result], None] | None = None,
    limits: str | os.PathLike[str] | LimitsFile | None = None,
    operator: str = "",
    _causes: bool = True,  # the self-test needs none, and they can take a second or two
) -> Result:
    """Run a board's test plan on a bench, and return the result.

    :param board: a bundled board's name, a board file's path, or a `Board`. With none, it is
        that of a `VirtualBench`.
    :param bench: "virtual", a bench file's path, a `BenchFile` or a `VirtualBench`
    :param out: a folder for the reports and bench.log, which are saved however a run ends.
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
    :param strict: a check that the bench could not make leaves the run incomplete
    :param on_end: gets the result however the run ends, even if it then raises an error
    :param limits: a limits file, with your own limits and waivers
    :param operator: who made the run, for the reports
    """
    if out is not None:
        set_aside(Path(out))
    board = board_for(board, bench)
    whole = whole_plan(board, scenarios)
    chosen, partial = select(whole, quick=quick, only=only, skip=skip)
    titles = [each.title for each in whole]
    own = limits if isinstance(limits, LimitsFile) else checked_limits(limits, board, bench, titles)
    result = replace(new_result(board, bench), serial=serial, note=note, partial=partial)
    result.operator = operator
    result.labels = {each.title: each.label for each in chosen}
    log = io.StringIO()
    estimate: _Progress | None = None  # until the bench is open

    def on_check(check: Check) -> None:
        if estimate:
            estimate.tell()
        if stop_at_failure and check.verdict == "fail":
            raise FailedError("Stopped at the first failure.")

    def find_causes() -> None:
        if _causes:
            diagnose(result, own.board)

    def save() -> None:
        if out is not None:
            result.order = next_in_order()
            save_somewhere(result, Path(out), log.getvalue())

    with (
        ending_with(result, find_causes, save, lambda: on_end and on_end(result)),
        logging_to(log) if out is not None else contextlib.nullcontext(),
        attempt(own, bench, result, on_check) as session,
    ):
        estimate = _Progress(on_pace, chosen, session.bench)
        for scenario in chosen:
            first = len(session.checks)
            with estimate.timing(scenario, result):
                play(scenario, session)
            if progress and len(session.checks) > first:
                progress(scenario.title, session.checks[first:])
        if strict and result.unseen:
            result.problem = "With --strict, a check that the bench could not make is no pass."
    return result


def whole_plan(board: Board, scenarios: str | os.PathLike[str] | None = None) -> list[Scenario]:
    """A board's plan, and then the scenarios of a user's file that apply to it."""
    ours = plan(board)
    own = load_scenarios(scenarios, board, [each.title for each in ours]) if scenarios else []
    return [*ours, *own]


def checked_limits(
    path: str | os.PathLike[str] | None, board: Board, bench: BenchLike, titles: Sequence[str]
) -> LimitsFile:
    """Read a limits file, and try it on a rehearsal, which shows what the checks are called.

    Those of `titles` that are not the plan's, such as a user's own scenarios, are not rehearsed.
    They may have checks of any name, and so may a scenario of which this bench skips a part.
    """
    limits = load_limits(path, board)
    if not limits.entries or is_in_use():
        return limits
    ours = [each.title for each in plan(board)]
    named = [t for t in ours if any(key.startswith(key_of(t)) for key in limits.entries)]
    wiring = bench.file if isinstance(bench, VirtualBench) else bench
    if not isinstance(wiring, BenchFile):
        wiring = full_bench(board) if is_virtual(wiring) else load_bench(wiring)
    rehearsal = VirtualBench(limits.board, wiring=wiring, silicon=False)
    checks = run(limits.board, rehearsal, only=named, limits=limits, _causes=False).checks
    unsure = set(titles) - set(ours) | {c.scenario for c in checks if c.needs}
    names = {key_of(check.name): check.name for check in checks}
    names |= {key_of(title): title for title in ours if title not in named}
    for key, entry in limits.entries.items():
        if key not in names and not key.startswith(tuple(map(key_of, unsure))):
            nearest = names[difflib.get_close_matches(key[:200], names, 1, 0)[0]]
            entry.fail("", f'is no check of this plan; the nearest is "{nearest}"')
    return limits


def play(scenario: Scenario, session: Session) -> None:
    """Run one scenario from a dark board. What it lacks, or a failed transfer, becomes a check."""
    session.scenario, session.scenario_label = scenario.title, scenario.label
    LOG.info("scenario: %s", scenario.title)
    try:
        scenario.require(session.bench)
        session.start()
        scenario.steps(session)
    except SkipError as error:
        session.lacks("", error.lack)
    except (BusError, NackError, WrongChipError) as error:
        session.bench.check_bus()  # a stuck bus would explain any of these
        basis = f"{session.board.part.datasheet}, Write Byte and Read Byte"
        label = f"{scenario.label}: failed bus transfers ({error})"
        session.check(
            f"every transfer goes through ({error})", "errors", 1, basis=basis, label=label
        )


class _Progress:
    """`listener` gets the share of the run that is done, and the seconds left."""

    def __init__(self, listener: _OnPace | None, scenarios: list[Scenario], bench: Bench) -> None:
        self._listener, self._bench = listener, bench
        self._estimates = {s.title: 0.0 if s.lacking(bench) else s.seconds for s in scenarios}
        self._total = sum(self._estimates.values())
        self._done = self._present = 0.0  # in the scenarios' own estimates
        self._began = self._scenario_began = bench.time

    @contextlib.contextmanager
    def timing(self, scenario: Scenario, result: Result) -> Iterator[None]:
        """The time that the block takes goes into the result, however it ends."""
        self._present, self._scenario_began = self._estimates[scenario.title], self._bench.time
        self.tell()
        try:
            yield
        finally:
            result.durations[scenario.title] = round(self._bench.time - self._scenario_began, 3)
            self._done += self._present

    def tell(self) -> None:
        """Give the listener the present estimate."""
        if self._listener and self._total:
            slowness = (self._scenario_began - self._began + _TRUST) / (self._done + _TRUST)
            spent = self._bench.time - self._scenario_began
            done = self._done + min(self._present, spent / slowness)
            self._listener(done / self._total, (self._total - done) * slowness)
