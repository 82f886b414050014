"""What the `bench` fixture does around one test."""

import contextlib
import io
from collections.abc import Iterator

import pytest

from isl976xx_hil.attempt import attempt, new_result
from isl976xx_hil.bench.adapters.lock import turn
from isl976xx_hil.bench.file import load_bench
from isl976xx_hil.bench.log import logging_to
from isl976xx_hil.bench.opening import board_for, is_virtual
from isl976xx_hil.bench.safety import unprotected
from isl976xx_hil.judge.limits_file import load_limits
from isl976xx_hil.reports.text import explain
from isl976xx_hil.results import Check
from isl976xx_hil.scenarios.session import Session
from isl976xx_hil.testing import RECORD


def _on_check(check: Check) -> None:
    __tracebackhide__ = True
    if check.verdict == "skip":
        pytest.skip(f"{check.heading}: needs {check.needs}")
    if check.verdict == "fail":
        lines = (f"  {label}: {words}" for label, words in explain(check).items())
        raise AssertionError("\n".join([check.heading, *lines]))


@contextlib.contextmanager
def session_for(request: pytest.FixtureRequest) -> Iterator[Session]:
    """Each of xdist's workers has a virtual bench to itself, but they take turns at a real one."""
    config, marker = request.config, request.node.get_closest_marker("board")
    board = marker.args[0] if marker else config.getoption("--isl-board")
    bench = config.getoption("--isl-bench")
    with contextlib.ExitStack() as stack:
        if hasattr(config, "workerinput") and not is_virtual(bench):
            stack.enter_context(turn(load_bench(bench).url))
        board = board_for(board, bench)
        limits = load_limits(config.getoption("--isl-limits"), board)
        result = new_result(board, bench)
        if config.getoption("--isl-out"):
            log = io.StringIO()
            request.node.stash[RECORD] = (result, log)
            stack.enter_context(logging_to(log))
        session = stack.enter_context(attempt(limits, bench, result, _on_check))
        request.node.user_properties.append(("hardware", session.bench.hardware))
        if caution := unprotected(board, session.bench.file):
            request.node.user_properties.append(("unprotected", caution))
        try:
            session.start()
            yield session
        finally:
            if reason := session.guard.reason:  # no further test may light this board
                request.session.shouldfail = reason
