"""The boards of one design, all real or all virtual: their yield, causes, failures and spreads."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from isl976xx_hil.reports.summary.runs import Outcome, RunRecord, Shelf
from isl976xx_hil.reports.summary.spread import Spread
from isl976xx_hil.reports.text import HOW_TO_DIAGNOSE, Suspects
from isl976xx_hil.results import RATINGS


class Unit(NamedTuple):
    """One board, and its runs in order. A run with no serial is a board of its own."""

    runs: list[RunRecord]
    verdict: str

    @property
    def first_verdict(self) -> str:
        """That of its first run to reach one. Trouble at the bench is not the board's fault."""
        return next((run.verdict for run in self.runs if run.verdict != "incomplete"), "incomplete")

    @property
    def may_be_intermittent(self) -> bool:
        """Whether it passes after a failure, with no new note since then to say what was done."""
        failed = [n for n, run in enumerate(self.runs) if run.verdict == "fail"]
        if self.verdict != "pass" or not failed:
            return False
        return {run.note for run in self.runs[failed[-1] :]} <= {"", self.runs[failed[-1]].note}

    @property
    def order_in_doubt(self) -> bool:
        """Whether it passes, although the file that was written last is a failure."""
        judged = (run for run in self.runs if run.verdict != "incomplete")
        return self.verdict == "pass" and max(judged, key=lambda r: (r.saved, r)).verdict == "fail"


class _Counts(NamedTuple):
    passed: int
    judged: int


class Yield(_Counts):
    """How many boards passed, of those that passed or failed."""

    unjudged = 0
    """How many more boards were tried, and got no verdict."""
    intermittent = 0
    """How many of those that were judged passed only on a retest, with no note of a repair."""

    @property
    def percent(self) -> float | None:
        """0 to 100, or None if no board was judged."""
        return 100 * self.passed / self.judged if self.judged else None

    def __str__(self) -> str:
        more = f"; {self.unjudged} more had no verdict" if self.unjudged else ""
        if self.percent is None:
            return f"no board was judged, of {self.unjudged}" if more else "no board was judged"
        if self.intermittent:
            more += f"; {self.intermittent} more passed a retest with no note of a repair"
        shown = 100 if self.passed == self.judged else min(99.9, round(self.percent, 1))
        return f"{shown:g}% ({self.passed} of {self.judged}{more})"


class Failure(NamedTuple):
    """A check, the number of boards that ever failed it, and the number that still do."""

    name: str
    boards: int
    standing: int


class RankedCause(NamedTuple):
    """A cause, the number of boards that ever had it, and the number that still do."""

    suspects: Suspects
    boards: int
    standing: int


@dataclass
class Batch:
    """The results that share a board's name, its part and `hardware`."""

    name: str
    part: str
    hardware: bool
    runs: list[RunRecord] = field(default_factory=list)
    board_files: set[str] = field(default_factory=set)  # a digest of each different one
    units: list[Unit] = field(default_factory=list)  # the boards, in the order of their first runs
    spreads: dict[tuple[str, str], Spread] = field(default_factory=dict)  # by name and unit
    labels: dict[str, str] = field(default_factory=dict)  # of the checks, by their names
    limits_files: set[int] = field(default_factory=set)  # a digest of each different one
    _ever_failed: Counter[str] = field(default_factory=Counter)
    _still_fail: Counter[str] = field(default_factory=Counter)
    _ever_blamed: Counter[Suspects] = field(default_factory=Counter)
    _still_blamed: Counter[Suspects] = field(default_factory=Counter)

    @property
    def first_yield(self) -> Yield:
        """The boards that passed the first time."""
        return _yield([unit.first_verdict for unit in self.units])

    @property
    def final_yield(self) -> Yield:
        """The boards that pass after their retests."""
        return _yield(["intermittent" if u.may_be_intermittent else u.verdict for u in self.units])

    @property
    def retested(self) -> list[Unit]:
        """The boards with more than one run."""
        return [unit for unit in self.units if len(unit.runs) > 1]

    @property
    def failures(self) -> list[Failure]:
        """The checks that failed, the commonest first."""
        ranked = self._ever_failed.most_common()
        return [Failure(name, boards, self._still_fail[name]) for name, boards in ranked]

    @property
    def causes(self) -> list[RankedCause]:
        """The causes of the failures, the commonest first."""
        ranked = self._ever_blamed.most_common()
        return [RankedCause(each, boards, self._still_blamed[each]) for each, boards in ranked]

    @property
    def advice(self) -> str:
        """What to do about undiagnosed failures, if there are any."""
        if None not in self._ever_blamed:
            return ""
        return f"Results of an older release have no diagnosis. To add one, run {HOW_TO_DIAGNOSE}."

    def label(self, name: str) -> str:
        """The words that are shown for a check."""
        return self.labels.get(name, name)

    def cautions(self) -> Iterator[str]:
        """What a reader must know before trusting the yield."""
        if unjudged := self.final_yield.unjudged:
            yield f"Boards with no verdict, which are left out of the yield: {unjudged}."
        if doubtful := [unit.runs[0].serial for unit in self.units if unit.order_in_doubt]:
            yield (
                "A failure was saved after the pass that is taken to clear it, so a clock may have "
                f"gone back. Check the order of the runs of: {', '.join(doubtful[:20])}."
            )
        for caveat, count in Counter(each for run in self.runs for each in run.caveats).items():
            yield f"In {count} of {len(self.runs)} runs: {caveat}"
        if len(self.board_files) > 1:
            yield f"{len(self.board_files)} different board files go by this name."
        if len(self.limits_files) > 1:
            yield f"These runs were judged by {len(self.limits_files)} different sets of limits."
        if doubtful := [unit.runs[0].serial for unit in self.units if unit.may_be_intermittent]:
            yield f"May be intermittent, with no note of a repair: {', '.join(doubtful[:20])}."


def look_alike(serial: str, units: list[Unit]) -> str:
    """Another board's serial that differs only in letter case or an invisible character, if any."""

    def seen(text: str) -> str:
        return "".join(c for c in text.casefold() if c.isprintable() and not c.isspace())

    others = (unit.runs[0].serial for unit in units if unit.runs[0].serial != serial)
    return next((other for other in others if seen(other) == seen(serial)), "")


def tally(batch: Batch, shelf: Shelf) -> None:
    """Sort the runs into boards, and take in each board's latest value of each check."""
    boards: dict[object, list[RunRecord]] = {}
    for run in sorted(batch.runs):
        boards.setdefault(run.serial or run, []).append(run)
    for runs in boards.values():
        _add_unit(batch, runs, shelf)


def _add_unit(batch: Batch, runs: list[RunRecord], shelf: Shelf) -> None:
    latest: dict[str, Outcome] = {}
    failed: list[str] = []
    blamed: dict[str, Suspects] = {}  # by the latest run to fail each check
    causes: dict[Suspects, None] = {}
    for run in runs:
        outcomes, scenarios, its_blamed = shelf.get(run)
        blamed |= its_blamed
        causes |= dict.fromkeys(its_blamed.values())
        for failure in _failures(latest):
            if failure.scenario == RATINGS:  # a guard that finds nothing leaves no check
                looked = run.protected
            else:
                looked = _looked_again(outcomes, scenarios, failure)
            if run.verdict == "pass" and looked:
                del latest[failure.name]
        latest |= {each.name: each for each in outcomes if each.verdict != "skip"}
        failed += [each.name for each in _failures(latest) if each.name not in failed]
    standing = _failures(latest)
    batch._ever_failed.update(failed)
    batch._still_fail.update(each.name for each in standing)
    batch._ever_blamed.update(list(causes))
    batch._still_blamed.update({blamed[each.name] for each in standing})
    passed = any(run.verdict == "pass" for run in runs)
    batch.units.append(Unit(runs, "fail" if standing else "pass" if passed else "incomplete"))
    for outcome in latest.values():
        key = (outcome.name, outcome.unit)
        if key not in batch.spreads:
            batch.spreads[key] = Spread(*key, outcome.probe)
        batch.spreads[key].add(outcome, passed=batch.units[-1].verdict == "pass")


def _yield(verdicts: list[str]) -> Yield:
    made = Yield(verdicts.count("pass"), len(verdicts) - verdicts.count("incomplete"))
    made.unjudged, made.intermittent = verdicts.count("incomplete"), verdicts.count("intermittent")
    return made


def _failures(latest: dict[str, Outcome]) -> list[Outcome]:
    return [outcome for outcome in latest.values() if outcome.verdict == "fail"]


def _looked_again(outcomes: list[Outcome], scenarios: list[str], failure: Outcome) -> bool:
    """Whether a retest has looked where a board failed, though its checks have other names.

    It must run that scenario, skip nothing in it, and measure that kind of quantity there.
    """
    there = [each for each in outcomes if each.scenario == failure.scenario]
    if not (there or failure.scenario in scenarios) or any(c.verdict == "skip" for c in there):
        return False
    if failure.probe == "resting":  # VOUT at rest is measured only on a board that does not answer
        return True
    return not failure.unit or any((c.unit, c.verdict) == (failure.unit, "pass") for c in there)
