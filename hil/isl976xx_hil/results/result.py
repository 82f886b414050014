"""What a run leaves behind, and its file: result.json."""

import json
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Annotated, Any, Literal

from msgspec import Meta

from isl976xx_hil.results.stimulus import Seconds, Stimulus

FORMAT = 1
NOTICE = "Virtual bench: no hardware was measured."
RATINGS = "ratings"  # the scenario of the checks that stop a run at a rating
# The volts at the full scales of an INA228 or an INA238 (SLYS022). A result that does not give
# its sensor's ranges had one of those.
SHUNT_RANGE, BUS_RANGE = 163.84e-3, 102.4

Verdict = Literal["pass", "fail", "skip", "open", "waived"]
VERDICTS: tuple[Verdict, ...] = ("pass", "fail", "skip", "open", "waived")
# The ranges are what a result file may hold.
Number = Annotated[float, Meta(ge=-1e30, le=1e30)]
Index = Annotated[int, Meta(ge=0, le=2_000_000)]


@dataclass(frozen=True, kw_only=True)
class Check:
    """One observation and, once it has been judged, its verdict."""

    name: str  # scripts and summaries match on it, so it never changes
    label: str = ""  # the clearer words that reports show in its place
    scenario: str = ""
    verdict: Verdict = "skip"
    measured: Number | None = None
    expected: Number | None = None  # what the reference predicts
    low: Number | None = None
    high: Number | None = None
    unit: str = ""
    source: str = ""  # of the tolerance
    # Whose it is: "guaranteed", "assumed", "board file", "limits file" or "scenario"
    limit: str = ""
    needs: str = ""  # for a skip: what it would take
    unseen: str = ""  # for a skip that a better bench would not make: what went unseen
    question: str = ""  # the open question that this observes
    shown: tuple[str, ...] = ()  # the answers to it that fit the measurement

    # What it takes to judge it again
    probe: str = ""  # the kind of observation, such as "current" or "register"
    arguments: tuple[Number | bool, ...] = ()
    asked: Number | None = None  # what the scenario asked for
    error: Number = 0.0  # of the instrument
    basis: str = ""  # where the datasheet describes the behaviour
    time: Seconds = 0.0
    since: Index = 0  # the stimuli since the check before run from here...
    after: Index = 0  # ...to here
    x: Number | None = None  # its place in its scenario's sweep
    channel: Index | None = None  # the only channel that was lit, where each is lit in turn

    @property
    def heading(self) -> str:
        """Its label or, in a result that has none, its name."""
        return self.label or self.name

    @property
    def margin(self) -> float | None:
        """How far inside its band it is: 1 in the middle, 0 on a limit, and below 0 outside.

        None for a skip, and for a check that allows one value only.
        """
        if self.measured is None or self.low is None or self.high is None or self.low >= self.high:
            return None
        return 2 * min(self.measured - self.low, self.high - self.measured) / (self.high - self.low)


@dataclass(frozen=True, kw_only=True)
class Cause:
    """What would explain some of a run's failures."""

    suspects: tuple[str, ...]  # those that this bench cannot tell apart; empty if nothing fits
    message: str  # the evidence, and what to check next
    checks: tuple[Index, ...] = ()  # the failures that it explains, by their places in `checks`
    chip: Index | None = None  # of a chain, from 0, if it is on one chip


@dataclass(kw_only=True)
class Result:
    """One run. `problem` says why it is not whole, as when it ended early."""

    hardware: bool
    board: dict[str, Any]  # name, part, and the board file's own tables
    bench: dict[str, Any]
    bench_file: dict[str, Any] = field(default_factory=dict)  # its tables, as they were written
    bench_setup: dict[str, Any] = field(default_factory=dict)  # the same as read, with defaults
    ranges: dict[str, Number] = field(default_factory=dict)  # the sensor's full scales, by unit
    software: str = ""
    system: str = ""  # the operating system
    libraries: dict[str, str] = field(default_factory=dict)  # the version of each
    host: str = ""
    started: str = ""
    finished: str = ""
    order: Number = 0.0  # as `started`, in seconds, but it never goes back on one computer
    serial: str = ""  # of the board
    note: str = ""
    operator: str = ""
    limits_file: str = ""  # its text, if the run had one
    partial: str = ""  # which part of the plan was run, if not all of it
    bench_time: Seconds = 0.0
    durations: dict[str, Seconds] = field(default_factory=dict)  # by scenario
    labels: dict[str, str] = field(default_factory=dict)  # what reports show for each scenario
    problem: str = ""
    unprotected: str = ""  # says so, if the bench could not guard the LEDs from too much current
    warnings: list[str] = field(default_factory=list)
    symptoms: list[str] = field(default_factory=list)  # what was measured wrong, with no guess
    causes: list[Cause] = field(default_factory=list)  # of a failure, the most likely first
    stimuli: list[Stimulus] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)

    @property
    def counts(self) -> dict[Verdict, int]:
        """How many checks have each verdict. "waived" is there only if one has."""
        counted = Counter(check.verdict for check in self.checks)
        return {v: counted[v] for v in VERDICTS if v != "waived" or counted[v]}

    @property
    def failures(self) -> list[Check]:
        """The checks that failed."""
        return [check for check in self.checks if check.verdict == "fail"]

    @property
    def verdict(self) -> Literal["pass", "fail", "incomplete"]:
        """A run passes if it finished, something passed and nothing failed."""
        if self.failures:
            return "fail"
        return "incomplete" if self.problem or not self.counts["pass"] else "pass"

    @property
    def unseen(self) -> list[str]:
        """What this bench could not look at, for want of an instrument or a quicker host."""
        return list(dict.fromkeys(check.unseen for check in self.checks if check.unseen))

    @property
    def not_run(self) -> list[str]:
        """The titles of the scenarios that the run did not get to."""
        return [title for title in self.labels if title not in self.durations]

    @property
    def notice(self) -> str:
        """What every output of a virtual run must say."""
        return "" if self.hardware else NOTICE

    def to_json(self) -> str:
        """The text of result.json, with a line for each stimulus and each check."""
        data: dict[str, Any] = {"format": FORMAT, "verdict": self.verdict, "notice": self.notice}
        data |= {"not_run": self.not_run, **asdict(self)}
        lines = []
        for key, value in data.items():
            text = json.dumps(value, default=str)
            if isinstance(value, list) and value:
                text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
            lines.append(f' "{key}": {text}')
        return "{\n" + ",\n".join(lines) + "\n}\n"
