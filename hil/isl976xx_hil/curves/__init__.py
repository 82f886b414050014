"""Characterises a board, as its datasheet characterises the maker's own."""

import functools
import io
from collections.abc import Callable
from pathlib import Path

from isl976xx_boards import Board
from isl976xx_hil.attempt import attempt, ending_with, new_result
from isl976xx_hil.bench.log import logging_to
from isl976xx_hil.bench.opening import BenchLike
from isl976xx_hil.curves.catalogue import empty_curves
from isl976xx_hil.curves.readings import Reader
from isl976xx_hil.curves.sweeps import SWEEPS, Sweep
from isl976xx_hil.judge.limits_file import LimitsFile
from isl976xx_hil.reports.curves import save_curves, set_curves_aside
from isl976xx_hil.reports.folder import somewhere
from isl976xx_hil.results.curves import Characterisation, Curve
from isl976xx_hil.runner import play
from isl976xx_hil.scenarios import dimming, ovp
from isl976xx_hil.scenarios.scenario import scenario
from isl976xx_hil.scenarios.session import Session

# These can show a VOUT that is unsafe, and they tell the reference which current constant to take.
_FIRST = (ovp.from_the_floor, dimming.full_current)
_NO_FRAMES = (
    "These curves are measured without a steady run of frames. FN7953 does not say how a chip in "
    "VSYNC mode then dims, so the dimmed points may differ from those in use."
)


def characterise(
    board: Board,
    bench: BenchLike,
    out: Path,
    *,
    on_curve: Callable[[Curve], None] = lambda curve: None,
    on_end: Callable[[Characterisation], None] = lambda found: None,
) -> Characterisation:
    """Measure each curve that the bench can. However it ends, `out` gets what was measured."""
    set_curves_aside(out)
    result, curves, log = new_result(board, bench), empty_curves(board), io.StringIO()
    found = Characterisation(result, list(curves.values()))

    def save() -> None:
        somewhere(functools.partial(save_curves, found, log.getvalue()), out)

    with (
        ending_with(result, save, lambda: on_end(found)),
        logging_to(log),
        attempt(LimitsFile(board), bench, result, lambda check: None) as session,
    ):
        _measure(session, curves, on_curve)
    return found


def _measure(session: Session, curves: dict[str, Curve], on_curve: Callable[[Curve], None]) -> None:
    board = session.board
    for each in _FIRST:
        if each.applies(board):
            play(each, session)
    if board.vsync:
        session.bench.warn(_NO_FRAMES)
    reader = Reader(session)
    for sweep in SWEEPS:
        drawn = [curves[key] for key in sweep.curves]
        _play_sweep(sweep, reader, drawn)
        for curve in drawn:
            on_curve(curve)


def _play_sweep(sweep: Sweep, reader: Reader, curves: list[Curve]) -> None:
    """As a scenario, so that it starts dark, and what the bench lacks is noted."""
    session, first = reader.session, len(reader.session.checks)
    play(scenario(curves[0].title, *sweep.needs)(lambda _: sweep.measure(reader, *curves)), session)
    for curve in curves:
        curve.needs = list(dict.fromkeys(c.needs for c in session.checks[first:] if c.needs))
