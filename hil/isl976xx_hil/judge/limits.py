"""The limits that no datasheet guarantees: what is assumed, and what a board file puts instead."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple, Self

from isl976xx_boards import Board, Figure, FileError, format_quantity

OWN = "the scenario's own limits"
LEAST_EFFICIENCY = 0.7
# Each is about twice what the virtual chips of the self-test show. docs/verdicts.md has the table.
_ASSUMED = {
    "offset": (0.005, "%", "an offset of {} of full scale"),
    "edge_loss": (200e-9, "s", "{} lost from each pulse"),
    "dark_current": (10e-6, "A", "{} a dark channel"),
    "time_out": (1 / 6, "%", "±{}"),
    "line_regulation": (0.01, "%", "±{}"),
    "efficiency": (LEAST_EFFICIENCY, "%", "an efficiency of {} or more"),
    "wake_up": (10e-3, "s", "awake within {}"),
}
# The keys that stand for a figure of the part, which some datasheets do guarantee.
_FIGURES = {
    "accuracy": "accuracy",
    "dimming_frequency": "dimming_constant",
    "headroom": "headroom",
    "time_out": "timeout",
}


# Who stands behind a limit, the weakest first
Authority = Literal["assumed", "scenario", "board file", "guaranteed"]
_WEAKEST_FIRST: tuple[Authority, ...] = ("assumed", "scenario", "board file", "guaranteed")


class _FromTheFile(Figure):
    """A figure whose limits a board file has replaced."""

    __slots__ = ()


class Limit(NamedTuple):
    """A value in base units, the words for it in a check's source, and who stands behind it."""

    value: float
    source: str
    authority: Authority


class Band(NamedTuple):
    """The values that a good chip can give."""

    low: float
    high: float
    source: str
    authority: Authority

    @classmethod
    def of(cls, figure: Figure) -> Self:
        """From a figure's minimum to its maximum."""
        authority: Authority = "board file" if isinstance(figure, _FromTheFile) else "assumed"
        authority = "guaranteed" if figure.guaranteed else authority
        return cls(figure.low, figure.high, figure.source, authority)

    @classmethod
    def around(cls, value: float, allowed: Limit) -> Self:
        return cls(value - allowed.value, value + allowed.value, allowed.source, allowed.authority)

    def widened(self, below: float, above: float, why: Limit) -> "Band":
        """With an allowance added. If that is assumed, the whole tolerance counts as assumed."""
        if not (below or above):
            return self
        source = "; ".join(filter(None, (self.source, why.source)))
        authority = min(self.authority, why.authority, key=_WEAKEST_FIRST.index)
        return Band(self.low - below, self.high + above, source, authority)

    def times(self, factor: float) -> Self:
        return self._replace(low=self.low * factor, high=self.high * factor)


def limit(board: Board, key: str) -> Limit:
    """The board file's value for an assumed limit, or else ours."""
    assumed, unit, words = _ASSUMED[key]
    value = board.limits.get(key, assumed)
    words = words.format(format_quantity(value, unit, 2))
    if key in board.limits:
        return Limit(value, f"{words} by [limits]", "board file")
    return Limit(value, f"{words} assumed", "assumed")


def linearity(board: Board, counts: float) -> Limit:
    """How far a level may be off its line, as a share of full scale."""
    if share := board.limits.get("linearity"):
        words = f"±{format_quantity(share, '%', 2)} of full scale by [limits]"
        return Limit(share, words, "board file")
    return Limit(counts / board.part.dimming_steps, f"±{counts:g} count assumed", "assumed")


def with_limits(board: Board) -> Board:
    """The board, with its file's limits in place of the part's assumed figures."""
    part, changes = board.datasheet_part, dict[str, Any]()
    for key, name in _FIGURES.items():
        figure: Figure | None = getattr(part, name)
        if key not in board.limits or figure is None or isinstance(figure, _FromTheFile):
            continue
        if figure.guaranteed:
            raise FileError(
                f"{board.name}: limits.{key}: {figure.source} guarantees this one; "
                "only an assumed limit can be replaced"
            )
        middle = figure.typical
        spread = board.limits[key] * (1 if key == "headroom" else middle)
        source = f"{key} by [limits]"
        changes[name] = _FromTheFile(max(0.0, middle - spread), middle, middle + spread, source)
    return replace(board, datasheet_part=replace(part, **changes)) if changes else board
