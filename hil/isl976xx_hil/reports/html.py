"""report.html: one file, with no script and nothing to fetch."""

from collections import Counter
from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_boards.text import render
from isl976xx_hil.judge.verdicts import stored_board
from isl976xx_hil.reports import text
from isl976xx_hil.reports.plot import Axis, Plot
from isl976xx_hil.results import VERDICTS, Check, Result


def _sweep_plots(title: str, checks: list[Check]) -> tuple[Plot, Plot]:
    """The current at each setting, and the same with the tolerance stretched to one width."""
    settings = sorted({check.x or 0 for check in checks})
    placed = sorted(((settings.index(c.x or 0), c) for c in checks), key=lambda pair: pair[0])
    x = Axis.of_names("setting", [f"{setting:g}" for setting in settings])
    values = (value or 0 for check in checks for value in (check.expected, check.high))
    curve = Plot(title, x, Axis.logarithmic("LED current (mA)", values))
    curve.band([(n, c.low or 0) for n, c in placed], [(n, c.high or 0) for n, c in placed])
    curve.line([(n, c.expected or 0) for n, c in placed], "predicted")
    limits = Axis("", -0.5, 1.5, [(0, "low"), (1, "high")])
    errors = Plot(f"{title}, within the tolerance", x, limits, height=120)
    errors.box((x.low, 0), (x.high, 1), "band")
    for n, check in placed:
        note = f"{check.heading}: {text.measured(check)}, allowed {text.allowed(check)}"
        value, low, high = check.measured or 0, check.low or 0, check.high or 0
        curve.dot((n, value), check.verdict, note)
        errors.dot((n, (value - low) / (high - low or 1)), check.verdict, note)
    return curve, errors


class _ScenarioRow(NamedTuple):
    """A scenario's row: its worst verdict, its counts, and the check nearest to a limit."""

    title: str
    verdict: str
    counts: str
    tightest: Check | None

    @classmethod
    def of(cls, title: str, checks: list[Check]) -> "_ScenarioRow":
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


def to_html(result: Result) -> str:
    """The text of report.html."""
    sweeps: dict[str, list[Check]] = {}
    scenarios: dict[str, list[Check]] = {}
    board = stored_board(result)
    for check in result.checks:
        scenarios.setdefault(check.scenario, []).append(check)
        if check.x is not None and check.verdict != "skip":
            sweeps.setdefault(check.scenario, []).append(check)
    return render(
        "isl976xx_hil.reports",
        "report.html",
        result=result,
        text=text,
        board=board,
        values=_values(board),
        scenarios=[_ScenarioRow.of(title, checks) for title, checks in scenarios.items()],
        plots={title: _sweep_plots(title, checks) for title, checks in sweeps.items()},
        questions={question.name: question.text for question in board.part.questions},
    )
