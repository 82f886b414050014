"""What the `bench` fixture does around one test."""

import contextlib
from collections.abc import Iterator
from datetime import UTC, datetime

import pytest

from isl976xx_hil.bench.adapters.lock import turn
from isl976xx_hil.bench.file import load_bench
from isl976xx_hil.reports.text import explain
from isl976xx_hil.results import Check
from isl976xx_hil.runner import is_virtual, open_session, result_of
from isl976xx_hil.scenarios.session import Session
from isl976xx_hil.testing import RESULT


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
        session = stack.enter_context(open_session(board, bench, _on_check))
        request.node.user_properties.append(("hardware", session.bench.hardware))
        if not config.getoption("--isl-out"):
            yield session
            return
        result = request.node.stash[RESULT] = result_of(session)
        try:
            yield session
        finally:
            result.bench_time = session.bench.time
            result.finished = datetime.now(UTC).isoformat(timespec="seconds")
