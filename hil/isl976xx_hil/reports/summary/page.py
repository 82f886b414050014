"""summary.html: one file, with no script and nothing to fetch."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TextIO
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from isl976xx_boards.text import printable
from isl976xx_hil.reports.summary.batch import Batch
from isl976xx_hil.reports.summary.runs import Run
from isl976xx_hil.reports.summary.spread import BINS, OUTSIDE, Spread
from isl976xx_hil.results import NOTICE

_HEIGHT = 20  # of a histogram, in the units of its SVG. A bin is 1 wide.


class _Bar(NamedTuple):
    x: int
    height: float
    inside: bool


def _bars(spread: Spread) -> Iterator[_Bar]:
    """One board in a thousand must still show."""
    tallest = max(spread.histogram)
    for x, count in enumerate(spread.histogram):
        if count:
            height = round(max(3, _HEIGHT * count / tallest), 1)
            yield _Bar(x, height, OUTSIDE <= x < OUTSIDE + BINS)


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


def write_page(
    file: TextIO, batches: Sequence[Batch], passed_over: Sequence[str], folder: Path
) -> None:
    """Write the page, with links from `folder` to each run's own report."""

    def link(run: Run) -> str:
        report = Path(run.path).with_name("report.html")
        if not (Path(run.path).name == "result.json" and report.exists()):
            return ""
        try:
            return quote(os.fsencode(os.path.relpath(report, folder).replace(os.sep, "/")))
        except ValueError:  # it is on another drive
            return report.resolve().as_uri()

    environment = Environment(
        loader=PackageLoader("isl976xx_hil", "reports/summary"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pieces = environment.get_template("summary.html").generate(
        batches=batches,
        passed_over=passed_over,
        notice=NOTICE,
        bars=_bars,
        figure=_figure,
        link=link,
        box={"bins": BINS, "outside": OUTSIDE, "height": _HEIGHT},
    )
    file.writelines(map(printable, pieces))
