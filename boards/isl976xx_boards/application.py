"""What a datasheet's application text calls for, beyond the power stage that all parts share.

A source here is a heading, table or equation of the part's own datasheet.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

NOT_GIVEN = "not given"  # the datasheet's text has no value; its figures may
PINS = "Pin Descriptions"
LDO = "5V Low Dropout Regulator"
TWO_CERAMICS = "The datasheet uses two ceramics of 4.7 µF and 50 V."
USUAL = "The value is a usual one, and is not from the datasheet."
_MASKED = "The datasheet does not say how to tie them. With a bus, turn them off in register 0x09."


class Item(NamedTuple):
    """A component, or with a quantity of 0, a pin to tie or something that is not fitted."""

    component: str
    quantity: int
    value: str
    ratings: str  # the least that will do
    note: str
    source: str
    designator: str = ""


class Application(NamedTuple):
    """One part's constants and sources. `own` gives a board's lines that no other part has."""

    own: Callable[[Any], Iterable[Item]] = lambda board: ()
    unused: tuple[str, str] = (_MASKED, "Register 0x09")  # how to tie a channel, and the source
    switch_pin: str = "LX"
    set_pin: str = "RSET"
    set_source: str = PINS
    dimming_pin: str = "FPWM"
    dimming_source: str = PINS
    ovp_source: str = "Overvoltage Protection"
    cout_advice: str = TWO_CERAMICS
    ground: str = "ground"  # of the analog components
    set_tolerance: str = "1%"
    ovp_capacitors: bool = True
    channel_capacitor: float = 0.0  # the least, if the text calls for one
    fault_clamp: float = 0.0  # the most volts on a fault FET's gate, if the part can have one
    fault_source: str = ""
    gate_capacitor: bool = True


def bypass(pin: str, volts: str, source: str, ground: str = "ground") -> Item:
    """The capacitor of an internal regulator."""
    return Item(f"{pin} capacitor", 1, "1 µF", volts, f"{pin} to {ground}. 1 µF or more.", source)


def compensation(rc: str, cc1: str, advice: str = "", ground: str = "ground") -> Iterator[Item]:
    """The resistor and the capacitor on COMP."""
    source = f"{PINS}, COMP" if rc == NOT_GIVEN else "Compensation"
    note = f"COMP to {ground}, in series with Cc1. {advice}".strip()
    yield Item("Compensation Rc", 1, rc, "", note, source)
    yield Item("Compensation Cc1", 1, cc1, "", "In series with Rc.", source)


def cc2(quantity: int, value: str, note: str) -> Item:
    """The second capacitor on COMP."""
    return Item("Compensation Cc2", quantity, value, "", note, "Compensation")


def unknown_compensation() -> Iterator[Item]:
    """For a datasheet that has its values only in a figure."""
    advice = "See Figure 1 of the datasheet. The ISL97671A takes 10 kΩ and 3.3 nF."
    yield from compensation(NOT_GIVEN, NOT_GIVEN, advice)
    yield cc2(1, NOT_GIVEN, "Only if Figure 1 has it.")._replace(source=f"{PINS}, COMP")


def pull_ups() -> Item:
    note = f"One each on SDA and SCL, unless the host has them. {USUAL}"
    return Item("Bus pull-ups", 2, "4.7 kΩ", "", note, "Electrical Specifications, VOL")


def tie(pin: str, how: str, source: str) -> Item:
    """What to do with a pin that takes no component."""
    return Item(pin, 0, "", "", how, source)
