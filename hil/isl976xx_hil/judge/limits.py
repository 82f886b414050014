"""The limits that no datasheet guarantees: what is assumed, and what a board file puts instead."""

from dataclasses import replace
from typing import Any, NamedTuple

from isl976xx_boards import Board, Figure, FileError, format_quantity

OWN = "the scenario's own limits"
_FROM_THE_FILE = "[limits]"
# Each is about twice what the virtual chips of the self-test show. docs/verdicts.md has the table.
_ASSUMED = {
    "offset": (0.005, "%", "an offset of {} of full scale"),
    "edge_loss": (200e-9, "s", "{} lost from each pulse"),
    "dark_current": (10e-6, "A", "{} a dark channel"),
    "time_out": (1 / 6, "%", "±{}"),
    "line_regulation": (0.01, "%", "±{}"),
    "efficiency": (0.7, "%", "an efficiency of {} or more"),
    "wake_up": (10e-3, "s", "awake within {}"),
}
# The keys that stand for a figure of the part, which some datasheets do guarantee.
_FIGURES = {
    "accuracy": "accuracy",
    "dimming_frequency": "dimming_constant",
    "headroom": "headroom",
    "time_out": "timeout",
}


class Limit(NamedTuple):
    """A value in base units, and the words for it in a check's source."""

    value: float
    source: str


def limit(board: Board, key: str) -> Limit:
    """The board file's value for an assumed limit, or else ours."""
    assumed, unit, words = _ASSUMED[key]
    value = board.limits.get(key, assumed)
    whose = f"by {_FROM_THE_FILE}" if key in board.limits else "assumed"
    return Limit(value, f"{words.format(format_quantity(value, unit, 2))} {whose}")


def linearity(board: Board, counts: float) -> Limit:
    """How far a level may be off its line, as a share of full scale."""
    if share := board.limits.get("linearity"):
        return Limit(share, f"±{format_quantity(share, '%', 2)} of full scale by {_FROM_THE_FILE}")
    return Limit(counts / board.part.dimming_steps, f"±{counts:g} count assumed")


def with_limits(board: Board) -> Board:
    """The board, with its file's limits in place of the part's assumed figures."""
    part, changes = board.datasheet_part, dict[str, Any]()
    for key, name in _FIGURES.items():
        figure: Figure | None = getattr(part, name)
        if key not in board.limits or figure is None or _FROM_THE_FILE in figure.source:
            continue
        if figure.guaranteed:
            raise FileError(
                f"{board.name}: limits.{key}: {figure.source} guarantees this one; "
                "only an assumed limit can be replaced"
            )
        middle = figure.typical
        spread = board.limits[key] * (1 if key == "headroom" else middle)
        source = f"{key} by {_FROM_THE_FILE}"
        changes[name] = Figure(max(0.0, middle - spread), middle, middle + spread, source)
    return replace(board, datasheet_part=replace(part, **changes)) if changes else board


def whose(source: str) -> str:
    """Who stands behind a tolerance, by its weakest part."""
    if not Figure(0, 0, 0, source).guaranteed:
        return "assumed"
    if source == OWN:
        return "scenario"
    return "board file" if _FROM_THE_FILE in source else "guaranteed"
