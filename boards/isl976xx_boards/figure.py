"""A datasheet's figure, with its source. Everything is in volts, amperes, seconds and hertz."""

from typing import NamedTuple, Self


class Figure(NamedTuple):
    """A minimum, a typical value and a maximum, and where they are from."""

    low: float
    typical: float
    high: float
    source: str

    @property
    def guaranteed(self) -> bool:
        """Whether the datasheet guarantees both limits. If not, this project assumes them."""
        return False

    def times(self, factor: float) -> Self:
        """The same figure, scaled."""
        return self._replace(
            low=self.low * factor, typical=self.typical * factor, high=self.high * factor
        )


class Guaranteed(Figure):
    """A figure whose limits the datasheet guarantees."""

    __slots__ = ()

    @property
    def guaranteed(self) -> bool:
        return True


def exact(value: float, source: str) -> Figure:
    """A single value that the datasheet states: a constant or a limit."""
    return Guaranteed(value, value, value, source)


def span(low: float, high: float, source: str) -> Figure:
    """A guaranteed range with no typical value. Its middle stands in for one."""
    return Guaranteed(low, (low + high) / 2, high, source)


def typical(value: float, source: str) -> Figure:
    """A single value that the datasheet gives as typical, and so does not guarantee."""
    return estimate(value, f"{source}; typical only")


def estimate(value: float, source: str) -> Figure:
    """A single value that is this project's own."""
    return Figure(value, value, value, source)


def fitted(value: float, source: str) -> Figure:
    """A constant that was chosen to make the model agree with the figures of `source`."""
    return estimate(value, f"fitted to {source}")


def assumed(typical: float, share: float, source: str) -> Figure:
    """A typical value for which the datasheet gives no limits."""
    source = f"{source}; typical only, ±{share:.0%} assumed"
    return Figure(typical * (1 - share), typical, typical * (1 + share), source)
