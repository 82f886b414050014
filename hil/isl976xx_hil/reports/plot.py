"""The one way that a report draws: marks on two axes, as SVG that a template takes as it is."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self
from xml.etree.ElementTree import Element, SubElement, tostring

Point = tuple[float, float]
_MARGINS = (52, 10, 10, 36)  # left, right, top and bottom, for the axes' words


@dataclass(frozen=True)
class Axis:
    """A range of values, and the words at some of them."""

    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]] = ()
    is_logarithmic: bool = False

    @classmethod
    def logarithmic(cls, title: str, values: Iterable[float]) -> Self:
        """Whole decades that hold those of the values that are above 0."""
        positive = [value for value in values if value > 0] or [1.0]
        bottom = math.floor(math.log10(min(positive)))
        top = max(bottom + 1, math.ceil(math.log10(max(positive))))
        ticks = [(10.0**power, f"{10.0**power:g}") for power in range(bottom, top + 1)]
        return cls(title, 10.0**bottom, 10.0**top, ticks, is_logarithmic=True)

    @classmethod
    def from_zero(cls, title: str, most: float) -> Self:
        """From 0 to `most`, with a few round numbers."""
        most = max(most, 1e-3)
        step = _round_step(most)
        ticks = [(n * step, f"{n * step:g}") for n in range(int(most / step) + 1)]
        return cls(title, 0, most, ticks)

    @classmethod
    def linear(cls, title: str, values: Sequence[float], least_step: float = 0.01) -> Self:
        """A little more than the range of the values, with a few round numbers."""
        room = max(0.06 * (max(values) - min(values)), 0.6 * least_step)
        low, high = min(values) - room, max(values) + room
        step = max(least_step, _round_step(high - low))
        steps = range(math.ceil(low / step), math.floor(high / step) + 1)
        return cls(title, low, high, [(n * step, f"{n * step:g}") for n in steps])

    @classmethod
    def of_names(cls, title: str, names: Sequence[str]) -> Self:
        """Evenly spaced places, at 0, 1, 2 and so on."""
        return cls(title, -0.5, len(names) - 0.5, list(enumerate(names)))

    def share(self, value: float) -> float:
        """How far along a value is, from 0 to 1. One that is off the axis is put at its end."""
        value = min(self.high, max(self.low, value))
        if self.is_logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def _round_step(span: float) -> float:
    """1, 2 or 5 times a power of ten, of which fewer than six fit into the span."""
    decade = 10.0 ** math.floor(math.log10(span / 5))
    return next(decade * each for each in (1, 2, 5, 10) if span / (decade * each) < 6)


class Plot:
    """Each mark has a `style`, which is a class of the stylesheet. Sizes are in pixels."""

    def __init__(self, title: str, x: Axis, y: Axis, width: int = 420, height: int = 190) -> None:
        self._x, self._y, self._size = x, y, (width, height)
        left, right, top, bottom = _MARGINS if x.ticks or y.ticks else (0, 0, 0, 0)
        self._left, self._right, self._top, self._bottom = left, width - right, top, height - bottom
        about = {"viewBox": f"0 0 {width} {height}", "role": "img", "aria-label": title}
        self._svg = Element("svg", about)
        for value, words in y.ticks:
            self.line([(x.low, value), (x.high, value)], "grid")
            self._text(words, "end", x=left - 5, y=self._place((x.low, value))[1] + 4)
        for value, words in x.ticks:
            self._text(words, "tick", x=self._place((value, y.low))[0], y=self._bottom + 14)
        self._text(x.title, "middle", x=(self._left + self._right) / 2, y=height - 5)
        turned = f"translate(11 {(self._top + self._bottom) / 2}) rotate(-90)"
        self._text(y.title, "middle", transform=turned)

    def line(self, points: Iterable[Point], style: str) -> None:
        self._add("polyline", style, points=self._path(points))

    def band(self, lows: Sequence[Point], highs: Sequence[Point]) -> None:
        """Shade between two lines."""
        self._add("polygon", "band", points=self._path([*highs, *reversed(lows)]))

    def box(self, corner: Point, opposite: Point, style: str) -> None:
        (x1, y1), (x2, y2) = corner, opposite
        self._add("polygon", style, points=self._path([corner, (x2, y1), opposite, (x1, y2)]))

    def dot(self, point: Point, style: str, note: str) -> None:
        """Mark a point. The note shows when the pointer rests on it."""
        x, y = self._place(point)
        SubElement(self._add("circle", style, cx=x, cy=y, r=2.5), "title").text = note

    def error_bar(self, point: Point, error: float, style: str) -> None:
        """Draw a bar from `error` below a point to as far above it."""
        x, top = self._place((point[0], point[1] + error))
        _, bottom = self._place((point[0], point[1] - error))
        path = f"M{x - 3:g} {top:g}h6m-3 0V{bottom:g}m-3 0h6"
        self._add("path", f"error {style}", d=path)

    def legend(self, styles: Mapping[str, str]) -> None:
        """Name the lines of these styles, in rows that are added below the plot."""
        width, height = self._size
        x, y = self._left, height + 10
        for words, style in styles.items():
            length = 34 + 6 * len(words)
            if x + length > width:
                x, y = self._left, y + 15
            self._add("polyline", style, points=f"{x},{y - 4} {x + 18},{y - 4}")
            self._text(words, "start", x=x + 22, y=y)
            x += length
        self._svg.set("viewBox", f"0 0 {width} {y + 5}")

    def label(self, point: Point, words: str, style: str) -> None:
        """Write just above a point."""
        x, y = self._place(point)
        self._text(words, style, x=x, y=round(y - 5, 1))

    def __html__(self) -> str:
        return tostring(self._svg, "unicode")

    def _place(self, point: Point) -> Point:
        x = self._left + self._x.share(point[0]) * (self._right - self._left)
        y = self._bottom + self._y.share(point[1]) * (self._top - self._bottom)
        return round(x, 1), round(y, 1)

    def _path(self, points: Iterable[Point]) -> str:
        return " ".join(f"{x:g},{y:g}" for x, y in map(self._place, points))

    def _text(self, words: str, style: str, **place: object) -> None:
        if words:
            self._add("text", style, **place).text = words

    def _add(self, tag: str, style: str, **attributes: object) -> Element:
        written = {name: str(value) for name, value in attributes.items()}
        return SubElement(self._svg, tag, {"class": style} | written)
