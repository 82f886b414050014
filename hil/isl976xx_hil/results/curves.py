"""What `hil curves` leaves behind."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from isl976xx_hil.results.result import Result


class Quantity(NamedTuple):
    """What is along an axis."""

    name: str
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


class Point(NamedTuple):
    """A measurement, the most by which the instruments put it off, and the reference's value."""

    x: float
    value: float
    error: float
    reference: float


@dataclass
class Curve:
    """One plot. `needs` says what it would take to measure it, or the rest of it."""

    key: str  # curves.csv has it, so it never changes
    title: str
    x: Quantity
    y: Quantity
    note: str
    source: str  # the datasheet's figure that it corresponds to
    series: dict[str, list[Point]] = field(default_factory=dict)
    needs: list[str] = field(default_factory=list)

    def add(self, series: str, point: Point) -> None:
        """Keep a point, in order of x."""
        self.series[series] = sorted([*self.series.get(series, []), point])

    @property
    def points(self) -> list[Point]:
        return [point for points in self.series.values() for point in points]


class Characterisation(NamedTuple):
    """A board's curves. `result` has the bench, and the checks that were made along the way."""

    result: Result
    curves: list[Curve]

    @property
    def outcome(self) -> Literal["done", "fail", "incomplete"]:
        """Curves are not judged, so the best that they can be is done."""
        if self.result.failures:
            return "fail"
        measured = any(curve.series for curve in self.curves)
        return "done" if measured and not self.result.problem else "incomplete"
