"""curves.html, with no script and nothing to fetch, and curves.csv, with a row for each point."""

import csv
import io
from pathlib import Path

from isl976xx_boards.text import render
from isl976xx_hil.judge.verdicts import stored_board
from isl976xx_hil.reports import text
from isl976xx_hil.reports.folder import CURVES_PAGE, log_name, rename, save_texts
from isl976xx_hil.reports.html import board_values
from isl976xx_hil.reports.plot import Axis, Plot
from isl976xx_hil.results.curves import Characterisation, Curve

PAGE, TABLE = FILES = (CURVES_PAGE, "curves.csv")
_COLUMNS = (
    *("curve", "series", "x", "x_unit", "measured", "error", "reference", "unit"),
    *("figure", "needs", "bench", "outcome"),
)
_COLOURS = 4  # that the stylesheet has for series


def save_curves(found: Characterisation, log: str, folder: Path) -> None:
    """Write the page, the table and the log: all whole, or none."""
    save_texts({PAGE: _page(found), TABLE: _table(found), log_name(folder, "curves"): log}, folder)


def set_curves_aside(folder: Path) -> None:
    """Rename the files of earlier curves, so that they cannot pass for those of new ones."""
    for name in (*FILES, "curves.log", log_name(folder, "curves")):
        rename(folder, name, f"{name}.old")


def status(curve: Curve) -> str:
    """How much of a curve was measured, and what the rest would take."""
    count = text.counted(len(curve.points), "point") if curve.series else "not measured"
    return f"{count}; needs {', and '.join(curve.needs)}" if curve.needs else count


def _plot(curve: Curve) -> Plot:
    points = curve.points
    xs = [point.x for point in points]
    ys = [y for p in points for y in (p.value - p.error, p.value + p.error, p.reference)]
    x = Axis.linear(str(curve.x), xs, least_step=0.1 if curve.x.unit else 1)
    plot = Plot(curve.title, x, Axis.linear(str(curve.y), ys), width=340, height=210)
    styles = {name: f"series-{n % _COLOURS}" for n, name in enumerate(curve.series)}
    for name, series in curve.series.items():
        plot.line([(p.x, p.reference) for p in series], f"reference {styles[name]}")
    for name, series in curve.series.items():
        style = styles[name]
        if curve.x.unit:  # nothing lies between two channels
            plot.line([(p.x, p.value) for p in series], style)
        for p in series:
            plot.error_bar((p.x, p.value), p.error, style)
            note = f"{p.value:z.4g} ± {p.error:.2g} {curve.y.unit}; reference {p.reference:z.4g}"
            plot.dot((p.x, p.value), style, f"{name} at {p.x:.4g} {curve.x.unit}: {note}".strip())
    named = {name or "measured": style for name, style in styles.items()}
    plot.legend(named | {"reference": "reference"})
    return plot


def _page(found: Characterisation) -> str:
    return render(
        "isl976xx_hil.reports",
        PAGE,
        found=found,
        result=found.result,
        text=text,
        values=board_values(stored_board(found.result)),
        plots={curve.key: _plot(curve) for curve in found.curves if curve.series},
    )


def _table(found: Characterisation) -> str:
    """No cell holds a user's text. The byte-order mark tells Excel that it is UTF-8."""
    file = io.StringIO()
    file.write("\ufeff")
    writer = csv.DictWriter(file, _COLUMNS)
    writer.writeheader()
    for curve in found.curves:
        shared = {
            "curve": curve.key,
            "x_unit": curve.x.unit or curve.x.name,
            "unit": curve.y.unit,
            "figure": curve.source,
            "needs": ", and ".join(curve.needs),
            "bench": "hardware" if found.result.hardware else "virtual",
            "outcome": found.outcome,
        }
        if not curve.series:
            writer.writerow(shared)
        for name, series in curve.series.items():
            for point in series:
                numbers = (f"{round(number, 9):z.6g}" for number in point)
                cells = zip(("x", "measured", "error", "reference"), numbers, strict=True)
                writer.writerow(shared | {"series": name} | dict(cells))
    return file.getvalue()
