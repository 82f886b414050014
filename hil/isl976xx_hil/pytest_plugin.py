"""A `bench` fixture: your own checks against the reference, virtual unless --isl-bench is given.

pytest loads this in every project that shares its environment, so it imports nothing else of ours
until the fixture or --isl-out is used.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from isl976xx_hil.scenarios.session import Session

__all__ = ["bench"]


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("isl976xx")
    group.addoption("--isl-board", metavar="NAME|FILE", help="for the bench fixture")
    group.addoption(
        "--isl-bench", default="virtual", metavar="virtual|FILE", help="for the bench fixture"
    )
    group.addoption("--isl-limits", metavar="FILE", help="for the bench fixture")
    group.addoption("--isl-out", metavar="DIR", help="save the bench fixture's checks as reports")
    group.addoption("--isl-serial", default="", metavar="TEXT", help="for those reports")
    group.addoption("--isl-note", default="", metavar="TEXT", help="for those reports")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "board(name): the board of the bench fixture")
    if config.getoption("--isl-out"):
        from isl976xx_hil.testing.reports import Reporter

        config.pluginmanager.register(Reporter(config), "isl976xx_reports")


def pytest_terminal_summary(terminalreporter: "pytest.TerminalReporter") -> None:
    reports = (report for group in terminalreporter.stats.values() for report in group)
    properties = [each for report in reports for each in getattr(report, "user_properties", ())]
    for caution in dict.fromkeys(value for name, value in properties if name == "unprotected"):
        terminalreporter.write_line(caution)
    if ("hardware", False) in properties:
        from isl976xx_hil.results import NOTICE

        terminalreporter.write_line(NOTICE)


@pytest.fixture
def bench(request: pytest.FixtureRequest) -> Iterator["Session"]:
    """A dark board with its driver. A failed check fails the test, and a skipped one skips it."""
    from isl976xx_hil.testing.imports import own_libraries

    with own_libraries():
        from isl976xx_hil.testing.session import session_for

        with session_for(request) as session:
            yield session
