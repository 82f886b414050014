"""Gives each observation its verdict, during a run or long after it."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from isl976xx_boards import Board, FileError, load_board
from isl976xx_boards.board_file import board_from
from isl976xx_boards.toml_file import Table
from isl976xx_hil.judge.causes import diagnose
from isl976xx_hil.judge.limits import Band, with_limits
from isl976xx_hil.judge.limits_file import AUTHORITY, LimitsFile, load_limits
from isl976xx_hil.judge.observations import OBSERVABLES, arguments_of
from isl976xx_hil.judge.reference import Reference
from isl976xx_hil.results import Check, Result, Stimulus
from isl976xx_hil.results.file import load_result


class Judge:
    """Once a chip has shown its reading of an open question, the reference takes that reading."""

    def __init__(self, board: Board, stimuli: Sequence[Stimulus]) -> None:
        self._stimuli = stimuli
        self._reference = Reference(with_limits(board), stimuli)

    @property
    def board(self) -> Board:
        """The board, with the readings that its file pins and those shown so far."""
        return self._reference.board

    def judge(self, check: Check) -> Check:
        """The check with its verdict. One with no measurement stays a skip."""
        if check.measured is None:
            return replace(check, verdict="skip")
        judged = _against(self._reference, check)
        question = self.board.question(check.question)
        if not question or question.name in self.board.pinned:
            return judged
        fitting = {}
        for reading in question.readings:
            board = self.board.with_readings({question.name: reading})
            if reading == self.board.readings[question.name]:  # the present one predicts the same
                reference = self._reference.with_board(board)
            else:
                reference = Reference(board, self._stimuli)
            if (under := _against(reference, check)).verdict == "pass":
                fitting[reading] = (reference, under)
        if not fitting:
            return judged
        reference, judged = next(iter(fitting.values()))
        if len(fitting) == 1:
            self._reference = reference
        return replace(judged, verdict="open", shown=tuple(fitting))


def _against(reference: Reference, check: Check) -> Check:
    """The measurement must suit both the prediction and what the scenario asked for."""
    reference.run_to(check.after, check.time)
    observable, arguments = OBSERVABLES[check.probe], arguments_of(check)
    unit = observable.unit or check.unit
    predicted = observable.predict(reference, arguments)
    check = replace(check, verdict="fail", unit=unit, source=check.basis, shown=())
    if predicted is None or check.measured is None:
        return replace(check, expected=None, low=None, high=None)
    predicted += 0  # a yes or no is stored as 1 or 0
    bands = [
        observable.band(reference, arguments, value)
        if observable.band
        else Band(value, value, "", "guaranteed" if check.basis else "assumed")
        for value in (predicted, check.asked)
        if value is not None
    ]
    low, high = max(b.low for b in bands) - check.error, min(b.high for b in bands) + check.error
    fits = low <= check.measured <= high
    if low > high:  # the stimuli were not the ones asked for; show what should have been
        low, high = bands[-1].low - check.error, bands[-1].high + check.error
    filed = "" if check.limit == AUTHORITY else check.limit
    source = "; ".join(filter(None, (check.basis, bands[0].source)))
    return replace(
        check,
        verdict="pass" if fits else "fail",
        expected=predicted,
        low=low,
        high=high,
        source=source,
        limit=bands[0].authority if observable.band else filed or bands[0].authority,
    )


def replay(
    path: str | os.PathLike[str],
    board: str | os.PathLike[str] | Board | None = None,
    *,
    limits: str | os.PathLike[str] | None = None,
) -> Result:
    """Judge a stored run again, against today's simulator.

    A `board` or a `limits` file takes the place of the stored one.
    """
    result = load_result(path)
    stored = stored_board(result, str(path))
    chosen = load_board(board) if board else stored
    if chosen.part.name != stored.part.name:
        raise FileError(f"{path}: is a run of an {stored.part.name}, not of an {chosen.part.name}")
    try:
        for stimulus in result.stimuli:  # the reports show them, even those that change nothing
            bytes.fromhex(stimulus.get("write", "") + " " + stimulus.get("read", ""))
        chosen = chosen if board else chosen.with_readings(result.board.get("pinned", {}))
        own = load_limits(limits, chosen) if limits else LimitsFile(chosen, result.limits_file)
        result = rejudged(replace(result, board=describe(chosen)), own)
        diagnose(result, own.board)
    except FileError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise FileError(f"{path}: cannot be replayed: {error!r}") from None
    return result


def rejudged(result: Result, limits: LimitsFile) -> Result:
    """A result with the verdicts of today's simulator and these limits, and no new diagnosis."""
    if any(check.after > len(result.stimuli) for check in result.checks):
        raise ValueError("its stimuli are missing")
    judge = Judge(limits.board, result.stimuli)
    checks = [limits.apply(judge.judge(check)) for check in _with_unseen(result.checks)]
    return replace(result, checks=checks, limits_file=limits.text)


def _with_unseen(checks: list[Check]) -> list[Check]:
    """Early results do not say what a skip left unseen, nor whose a limit was."""
    if any(check.limit or check.unseen for check in checks):
        return checks
    return [
        replace(check, unseen=check.scenario) if check.needs and not check.question else check
        for check in checks
    ]


def stored_board(result: Result, origin: str = "the result") -> Board:
    tables = result.board.get("file")
    if not isinstance(tables, dict):
        raise FileError(f"{origin}: board.file: expected the tables of a board file")
    return board_from(Table(tables, origin, "board.file."))


def describe(board: Board) -> dict[str, Any]:
    """A board, as result.json holds it."""
    return {
        "name": board.name,
        "part": board.part.name,
        "pinned": dict(board.pinned),
        "file": board.source,
    }


class Ledger:
    """`stimuli` may still be growing. `on_check` hears of each check as it is added.

    `by_the_model` has the same checks without the user's limits. Safety goes by those.
    """

    def __init__(
        self, board: Board, stimuli: Sequence[Stimulus], on_check: Callable[[Check], None]
    ) -> None:
        self.judge = Judge(board, stimuli)
        self.limits = LimitsFile(board)
        self.checks: list[Check] = []
        self.by_the_model: list[Check] = []
        self._stimuli = stimuli
        self._on_check = on_check
        self._since = self._began = 0

    @contextlib.contextmanager
    def starting(self) -> Iterator[None]:
        """The stimuli within this block prepare a scenario."""
        self._since = len(self._stimuli)
        yield
        self._began = len(self._stimuli)

    def judged(self, check: Check, count: int, time: float, *, combined: bool) -> Check:
        """The verdict on an observation that was made at `time`, after `count` stimuli."""
        since = self._since
        if combined:
            since = self._began
        elif since >= count:  # nothing has been done since the last check
            since = self.checks[-1].since if self.checks else 0
        self._since = count
        return self.judge.judge(replace(check, time=round(time, 7), since=since, after=count))

    def add(self, *checks: Check) -> None:
        """Keep some checks, all of them before `on_check` can end the run."""
        self.by_the_model += checks
        self.checks += (final := [self.limits.apply(check) for check in checks])
        for check in final:
            self._on_check(check)
