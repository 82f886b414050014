"""--isl-out: the checks of every test that used the `bench` fixture, as the harness's reports."""

import contextlib
import json
from collections.abc import Generator
from dataclasses import asdict, replace
from typing import Any

import pytest

from isl976xx_boards import FileError
from isl976xx_boards.text import one_line
from isl976xx_hil.interrupts import interruptible, uninterrupted
from isl976xx_hil.results import Check, Result
from isl976xx_hil.results.order import next_in_order
from isl976xx_hil.testing import RECORD
from isl976xx_hil.testing.imports import own_libraries

_PARTIAL = "checks made in pytest"
_FAULTS = ("open", "short")


def _take_record(item: pytest.Item) -> str:
    """A test's result and log as JSON, once. Empty if it never got to a bench."""
    if RECORD not in item.stash:
        return ""
    result, log = item.stash[RECORD]
    del item.stash[RECORD]
    return json.dumps([asdict(result), log.getvalue()], default=str) if result.bench else ""


class Reporter:
    """A test's result travels on its teardown report, which xdist hands to the main process."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._folder = config.invocation_params.dir / config.getoption("--isl-out")
        self._is_worker = hasattr(config, "workerinput")
        self._results: dict[str, Result] = {}  # by board
        self._troubles: list[str] = []
        self._logs: dict[str, str] = {}  # by board
        self._lines: list[str] = []
        self._signals = contextlib.ExitStack()
        config.add_cleanup(self._signals.close)

    def pytest_sessionstart(self) -> None:
        if self._is_worker or self._config.getoption("--collect-only"):
            return
        self._signals.enter_context(interruptible())
        with own_libraries():
            from isl976xx_hil.reports.folder import set_aside
        try:
            for folder in (self._folder, *self._folder.glob("board-[0-9]*")):
                set_aside(folder)
        except FileError as error:
            raise pytest.UsageError(str(error)) from None

    @pytest.hookimpl(hookwrapper=True)  # the newer `wrapper` needs a newer pluggy than pytest 7's
    def pytest_runtest_makereport(self, item: pytest.Item) -> Generator[None, Any, None]:
        report = (yield).get_result()
        result, _ = item.stash.get(RECORD, (None, None))
        if report.failed and not (result and result.failures):
            report.isl976xx_trouble = f"{item.nodeid} failed outside any check."
        if report.when == "teardown":
            report.isl976xx_record = _take_record(item)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            self._troubles.append(f"{report.nodeid} could not be collected.")

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if self._is_worker:
            return
        if trouble := getattr(report, "isl976xx_trouble", ""):
            self._troubles.append(trouble)
        elif report.failed and report.when not in ("setup", "call", "teardown"):
            self._troubles.append(f"{report.nodeid} crashed its worker.")
        self._add(report.nodeid, getattr(report, "isl976xx_record", ""))

    def _add(self, test: str, record: str) -> None:
        """Put a test after those before it on its board, with its times and indices moved along."""
        if not record:
            return
        data, log = json.loads(record)
        part = Result(**data | {"checks": [Check(**check) for check in data["checks"]]})
        key = json.dumps([part.board, part.hardware], sort_keys=True)
        if key not in self._results:
            self._results[key] = replace(part, stimuli=[], checks=[], bench_time=0, durations={})
        self._logs[key] = f"{self._logs.get(key, '')}{one_line(test)}\n{log}"
        whole = self._results[key]
        start, first = whole.bench_time, len(whole.stimuli)
        whole.stimuli += [each | {"time": round(start + each["time"], 7)} for each in part.stimuli]
        whole.checks += [
            replace(
                check,
                name=f"{test}: {check.name}",
                label=check.label and f"{test}: {check.label}",
                scenario=test,
                time=round(start + check.time, 7),
                since=first + check.since,
                after=first + check.after,
            )
            for check in part.checks
        ]
        whole.durations[test] = round(part.bench_time, 3)
        whole.bench_time = round(start + part.bench_time, 7)
        if any(each["kind"] in _FAULTS for each in part.stimuli):  # closing opened the relays
            whole.stimuli.append({"time": whole.bench_time, "kind": "repair"})
        whole.started = min(whole.started, part.started)
        whole.finished = max(whole.finished, part.finished)
        whole.warnings = list(dict.fromkeys(whole.warnings + part.warnings))

    @pytest.hookimpl(trylast=True)
    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        if self._is_worker:
            return
        for item in getattr(session, "items", ()):  # one that a signal cut short had no teardown
            self._add(item.nodeid, _take_record(item))
        if exitstatus not in (0, 1) or session.shouldfail:
            self._troubles.append("pytest stopped before the last test.")
        if not self._results:
            self._lines.append("No test opened the bench, so there is no report.")
        for number, key in enumerate(sorted(self._results), 1):
            result = replace(
                self._results[key],
                serial=self._config.getoption("--isl-serial"),
                note=self._config.getoption("--isl-note"),
                order=next_in_order(),
                partial=_PARTIAL,
                problem=" ".join(self._troubles[:3]),
            )
            folder = self._folder / f"board-{number}" if len(self._results) > 1 else self._folder
            try:
                with own_libraries(), uninterrupted():
                    from isl976xx_hil.judge.causes import diagnose
                    from isl976xx_hil.judge.verdicts import stored_board
                    from isl976xx_hil.reports.folder import save_somewhere

                    diagnose(result, stored_board(result))
                    save_somewhere(result, folder, self._logs[key])
                self._lines.append(f"Report: {folder / 'report.html'}")
            except FileError as error:
                self._lines.append(f"isl976xx: {error}")
                session.exitstatus = pytest.ExitCode.INTERRUPTED  # 2, as for the command

    def pytest_terminal_summary(self, terminalreporter: "pytest.TerminalReporter") -> None:
        for line in self._lines:
            terminalreporter.write_line(one_line(line))
