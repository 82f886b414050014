"""summary.html: one file, with no script and nothing to fetch."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from isl976xx_boards.text import render
from isl976xx_hil.reports import text
from isl976xx_hil.reports.plot import Axis, Plot
from isl976xx_hil.reports.summary.batch import Batch
from isl976xx_hil.reports.summary.runs import RunRecord
from isl976xx_hil.reports.summary.spread import BINS, OUTSIDE, Spread
from isl976xx_hil.results import NOTICE


def _histogram(spread: Spread) -> Plot:
    title = f"{spread.failed} of {spread.count} outside the limits"
    plot = Plot(title, Axis("", 0, len(spread.histogram)), Axis("", 0, 1), width=136, height=21)
    plot.box((OUTSIDE, 0), (OUTSIDE + BINS, 1), "band")
    for x, count in enumerate(spread.histogram):
        if count:
            height = max(0.15, count / max(spread.histogram))  # one in a thousand must still show
            plot.box((x, 0), (x + 0.9, height), "pass" if OUTSIDE <= x < OUTSIDE + BINS else "fail")
    return plot


def _figure(value: float | None, spread: Spread) -> str:
    """A value, to about a thousandth of the distance between the limits."""
    if value is None or not math.isfinite(value):
        return ""
    if spread.unit == "hex":
        return f"0x{round(value):02X}"
    width = (spread.high or 0) - (spread.low or 0)
    if width <= 0 or abs(value) > 1e9:
        return f"{value:.5g}"
    return f"{value:z.{min(9, max(0, 2 - math.floor(math.log10(width))))}f}"


def _seen(spread: Spread) -> str:
    """What the boards showed, for a check that has one right value."""
    if not spread.count:
        return ""
    ends = dict.fromkeys((spread.least, spread.most))
    if text.sentence(spread.probe, spread.least):
        said = [text.sentence(spread.probe, value) for value in ends]
        return said[0] if len(said) == 1 else " ".join(f"On some: {each}" for each in said)
    return " to ".join(_figure(value, spread) for value in ends)


def to_page(batches: Sequence[Batch], passed_over: Sequence[str], folder: Path) -> str:
    """The text of the page, with links from `folder` to each run's own report."""

    def link(run: RunRecord) -> str:
        report = Path(run.path).with_name("report.html")
        if not (Path(run.path).name == "result.json" and report.exists()):
            return ""
        try:
            return quote(os.fsencode(os.path.relpath(report, folder).replace(os.sep, "/")))
        except ValueError:  # it is on another drive
            return report.resolve().as_uri()

    return render(
        "isl976xx_hil.reports",
        "summary/summary.html",
        batches=batches,
        passed_over=passed_over,
        notice=NOTICE,
        histogram=_histogram,
        figure=_figure,
        seen=_seen,
        link=link,
        text=text,
    )
