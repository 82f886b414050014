"""report.html: one file, with no script and nothing to fetch."""

import math

from isl976xx_boards import Board
from isl976xx_boards.text import render
from isl976xx_hil.judge.verdicts import stored_board
from isl976xx_hil.reports import text
from isl976xx_hil.reports.plot import Axis, Plot
from isl976xx_hil.results import Check, Result

_MOST_LABELS = 6  # that fit across the chart of the channels
_WORST_FIRST = ("fail", "pass", "open", "waived", "skip")


def _current_chart(result: Result, board: Board) -> tuple[str, Plot] | None:
    """A caption, and a bar for each channel. Where none was lit alone, one for each chip."""
    alone = [c for c in result.checks if c.probe == "current" and c.channel is not None]
    bars, pins = {}, board.part.channel_pins
    for check in (check for check in alone if check.measured is not None):
        chip, pin = divmod(check.channel or 0, len(pins))
        bars[f"{chip}:{pins[pin]}" if board.chips > 1 else pins[pin]] = check
    if bars:
        caption, across = "Current of each channel", "chip and pin" if board.chips > 1 else "pin"
    elif chips := [c for c in text.full_currents(result) if c.measured is not None]:
        caption, across = "Current of all strings together", "chip" if len(chips) > 1 else ""
        bars = {str(n) if across else "all strings": check for n, check in enumerate(chips)}
    else:
        return None
    every = math.ceil(len(bars) / _MOST_LABELS)
    x = Axis.of_names(across, ["" if n % every else name for n, name in enumerate(bars)])
    tops = [max(check.measured or 0, check.high or 0) for check in bars.values()]
    chart = Plot(caption, x, Axis.from_zero("mA", 1.12 * max(tops)), width=360, height=180)
    places = 1 if len(bars) <= 8 else 0
    half = min(0.25, len(bars) / 16)
    for n, check in enumerate(bars.values()):
        value = check.measured or 0
        chart.box((n - 2 * half, check.low or 0), (n + 2 * half, check.high or 0), "band")
        chart.box((n - half, 0), (n + half, value), check.verdict)
        chart.dot((n, value), check.verdict, _note(check))  # a dark channel has no bar
        if len(bars) <= 2 * _MOST_LABELS:
            chart.label((n, tops[n]), f"{value:z.{places}f}", check.verdict)
    return caption, chart


def _note(check: Check) -> str:
    return f"{check.heading}: {text.measured(check)}, allowed {text.allowed(check)}"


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
        note = _note(check)
        value, low, high = check.measured or 0, check.low or 0, check.high or 0
        curve.dot((n, value), check.verdict, note)
        errors.dot((n, (value - low) / (high - low or 1)), check.verdict, note)
    return curve, errors


class _ScenarioRow:
    """A scenario's row: its worst verdict, its counts, and the check nearest to a limit."""

    def __init__(self, title: str, checks: list[Check]) -> None:
        self.title, self.checks = title, checks
        self.verdict = min((check.verdict for check in checks), key=_WORST_FIRST.index)
        self.counts = text.verdict_counts(checks)
        # A dark channel is always at the foot of its band, which says nothing.
        banded = [check for check in checks if check.margin is not None and check.expected]
        self.tightest = min(banded, key=lambda check: check.margin or 0, default=None)


def board_values(board: Board) -> dict[str, str]:
    """The board file's tables, each on one line, as they were written."""
    lines = {
        name: ", ".join(f"{key} = {value}" for key, value in table.items())
        for name, table in board.source.items()
        if isinstance(table, dict) and table
    }
    return ({"chips": str(board.chips)} if board.chips > 1 else {}) | lines


def to_html(result: Result) -> str:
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
        values=board_values(board),
        chart=_current_chart(result, board),
        scenarios=[_ScenarioRow(title, checks) for title, checks in scenarios.items()],
        plots={title: _sweep_plots(title, checks) for title, checks in sweeps.items()},
        questions={question.name: question.text for question in board.part.questions},
    )
