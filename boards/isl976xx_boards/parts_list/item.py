"""One line of a parts list."""

import math
from typing import NamedTuple

from isl976xx_boards.units import format_quantity

NOT_GIVEN = "not given"  # the datasheet's text has no value; its figures may


class Item(NamedTuple):
    """A component, or with a quantity of 0, a pin to tie or something that is not fitted."""

    component: str
    quantity: int
    value: str
    ratings: str  # the least that will do
    note: str
    source: str


def least(value: float, unit: str) -> str:
    """A rating, rounded up to three digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return format_quantity(math.ceil(value / step - 1e-9) * step, unit, 3)


def tie(pin: str, how: str, source: str) -> Item:
    """What to do with a pin that takes no component."""
    return Item(pin, 0, "", "", how, source)
