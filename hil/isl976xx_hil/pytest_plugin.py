"""A `bench` fixture: your own checks against the reference, virtual unless --isl-bench is given."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from isl976xx_hil import Check, Session


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("isl976xx")
    group.addoption("--isl-board", metavar="NAME|FILE", help="for the bench fixture")
    group.addoption(
        "--isl-bench", default="virtual", metavar="virtual|FILE", help="for the bench fixture"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "board(name): the board of the bench fixture")


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    reports = (report for group in terminalreporter.stats.values() for report in group)
    if any(("hardware", False) in getattr(report, "user_properties", ()) for report in reports):
        from isl976xx_hil.results import NOTICE

        terminalreporter.write_line(NOTICE)


@pytest.fixture
def bench(request: pytest.FixtureRequest) -> Iterator["Session"]:
    """A dark board with its driver. A failed check fails the test, and a skipped one skips it."""
    from isl976xx_hil import open_session
    from isl976xx_hil.reports.text import explain

    def on_check(check: "Check") -> None:
        __tracebackhide__ = True
        if check.verdict == "skip":
            pytest.skip(f"{check.name}: needs {check.needs}")
        if check.verdict == "fail":
            lines = (f"  {label}: {words}" for label, words in explain(check).items())
            raise AssertionError("\n".join([check.name, *lines]))

    marker = request.node.get_closest_marker("board")
    board = marker.args[0] if marker else request.config.getoption("--isl-board")
    with open_session(board, request.config.getoption("--isl-bench"), on_check) as session:
        request.node.user_properties.append(("hardware", session.bench.hardware))
        yield session
