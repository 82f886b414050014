"""report.html: one file, with no script and nothing to fetch."""

import functools
import math
from collections import Counter
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from isl976xx_boards import PARTS, Board
from isl976xx_boards.text import printable
from isl976xx_hil.judge.verdicts import stored_board
from isl976xx_hil.reports import text
from isl976xx_hil.results import VERDICTS, Check, Result

_LEFT, _RIGHT = 52, 410
_CURVE, _ERRORS = (150, 14), (262, 178)  # each panel's bottom and top, in the SVG's units


class Point(NamedTuple):
    """One check of a sweep. In the lower panel, the band is centred and of constant width."""

    check: Check
    x: float
    measured: float
    predicted: float
    low: float
    high: float
    error: float


class Plot(NamedTuple):
    """A sweep, with its settings evenly spaced and the current on a logarithmic axis."""

    title: str
    points: list[Point]
    ticks: list[tuple[float, str]]
    labels: list[tuple[float, str]]


def _plot(title: str, checks: list[Check]) -> Plot:
    settings = sorted({check.x or 0 for check in checks})
    positive = [
        value for check in checks for value in (check.expected, check.high) if value and value > 0
    ]
    bottom = math.floor(math.log10(min(positive, default=1) / 2))
    top = max(bottom + 1, math.ceil(math.log10(max(positive, default=1))))

    def across(setting: float) -> float:
        place = (settings.index(setting) + 0.5) / len(settings)
        return round(_LEFT + place * (_RIGHT - _LEFT), 1)

    def up(value: float | None) -> float:
        share = (math.log10(max(value or 0, 10.0**bottom)) - bottom) / (top - bottom)
        return round(_CURVE[0] + min(1, share) * (_CURVE[1] - _CURVE[0]), 1)

    def within(check: Check) -> float:
        low, high = check.low or 0, check.high or 0
        share = ((check.measured or 0) - low) / (high - low or 1)  # 0 to 1 inside the band
        return round(
            _ERRORS[0] + (0.25 + max(-0.5, min(1.5, share)) / 2) * (_ERRORS[1] - _ERRORS[0]), 1
        )

    points = [
        Point(c, across(c.x or 0), up(c.measured), up(c.expected), up(c.low), up(c.high), within(c))
        for c in sorted(checks, key=lambda check: check.x or 0)
    ]
    ticks = [(up(10.0**power), f"{10.0**power:g}") for power in range(bottom, top + 1)]
    return Plot(title, points, ticks, [(across(setting), f"{setting:g}") for setting in settings])


class _Line(NamedTuple):
    """A scenario's row: its worst verdict, its counts, and the check nearest to a limit."""

    title: str
    verdict: str
    counts: str
    tightest: Check | None

    @classmethod
    def of(cls, title: str, checks: list[Check]) -> "_Line":
        counted = Counter(check.verdict for check in checks)
        verdict = next(each for each in ("fail", "pass", "open", "skip") if each in counted)
        counts = ", ".join(f"{counted[each]} {each}" for each in VERDICTS if counted[each])
        # A dark channel is always at the foot of its band, which says nothing.
        banded = [check for check in checks if check.margin is not None and check.expected]
        return cls(title, verdict, counts, min(banded, key=lambda c: c.margin or 0, default=None))


def _values(board: Board) -> dict[str, str]:
    """The board file's tables, each on one line, as they were written."""
    lines = {
        name: ", ".join(f"{key} = {value}" for key, value in table.items())
        for name, table in board.source.items()
        if isinstance(table, dict) and table
    }
    return ({"chips": str(board.chips)} if board.chips > 1 else {}) | lines


@functools.cache
def _template() -> Template:
    loader = PackageLoader("isl976xx_hil", "reports")
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")


def to_html(result: Result) -> str:
    """The text of report.html."""
    sweeps: dict[str, list[Check]] = {}
    scenarios: dict[str, list[Check]] = {}
    board = stored_board(result)
    for check in result.checks:
        scenarios.setdefault(check.scenario, []).append(check)
        if check.x is not None and check.verdict != "skip":
            sweeps.setdefault(check.scenario, []).append(check)
    page = _template().render(
        result=result,
        text=text,
        board=board,
        values=_values(board),
        scenarios=[_Line.of(title, checks) for title, checks in scenarios.items()],
        plots=[_plot(title, checks) for title, checks in sweeps.items()],
        questions={
            question.name: question.text for question in PARTS[result.board["part"]].questions
        },
    )
    return printable(page)
