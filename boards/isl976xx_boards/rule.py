"""One result of checking a board: a rating, a piece of advice, or a note."""

from typing import Literal, NamedTuple

from isl976xx_boards.units import format_quantity

# A rule's name never changes, since scripts match on it. These are shown in clearer words.
_LABELS = {
    "OVP level and the diode, on the switch": "switch voltage at the OVP level",
    "dark channel at the OVP level": "voltage on an off channel at the OVP level",
    "OVP margin: highest VOUT": "highest VOUT (against the lowest OVP level)",
    "OVP window: lowest VOUT": "lowest VOUT (against the regulation range)",
    "OVP level over VOUT": "OVP margin above VOUT",
    "string mismatch against short threshold": "channel voltage from string mismatch",
    "VIN pin at the start": "VIN pin voltage at start-up",
    "VOUT from the lowest supply": "VOUT (against what the lowest supply can reach)",
    "supply lost in the switch": "share of the supply dropped across the switch",
    "inductor peak against saturation": "peak inductor current (against saturation)",
    "inductor peak against switch limit": "peak inductor current (against the switch limit)",
    "switch limit against saturation": "switch current limit (against saturation)",
    "switch limit over the peak": "switch current limit's margin above the peak",
    "capacitors on PWMO": "number of capacitors on PWMO",
    "reserved strap settings": "number of reserved strap settings",
    "coldest start": "coldest start that the LEDs' voltage allows",
    "empty channels": "number of channels with no string",
    "least analog brightness": "lowest analog brightness",
}


class Rule(NamedTuple):
    """One limit, and the board's worst value against it, both in `unit`.

    A `rating` guards against damage, so the harness lights no real board that breaks one.
    """

    name: str
    value: float
    bound: Literal["max", "min"]
    limit: float
    unit: str
    source: str
    rating: bool = False

    @property
    def label(self) -> str:
        """The words that are shown for it. Unlike `name`, they may change."""
        return _LABELS.get(self.name, self.name)

    @property
    def kind(self) -> Literal["rating", "advice", "note"]:
        """Beyond the limit lies damage, a board that may not work, or a thing worth knowing."""
        return "rating" if self.rating else "advice"

    @property
    def margin(self) -> float:
        """How far the value is inside the limit. Negative if it is outside."""
        margin = self.limit - self.value if self.bound == "max" else self.value - self.limit
        return margin if abs(margin) > 1e-9 * abs(self.limit) else 0.0  # less is rounding

    @property
    def within(self) -> bool:
        """Whether the value is inside the limit."""
        return self.margin >= 0

    @property
    def ok(self) -> bool:
        """Whether the board passes this rule. It passes a note on either side of the limit."""
        return self.within or self.kind == "note"

    def __str__(self) -> str:
        value, limit = (format_quantity(n, self.unit).strip() for n in (self.value, self.limit))
        side = "at most" if self.bound == "max" else "at least"
        verb = "is best" if self.kind == "note" else "must be"
        return f"{self.label} is {value}, and {verb} {side} {limit} ({self.source})"


class Note(Rule):
    """A rule that fails no board. Beyond its limit, its `source` ends with the consequence."""

    __slots__ = ()

    @property
    def kind(self) -> Literal["note"]:
        return "note"


def as_note(rule: Rule, effect: str) -> Note:
    """The same limit, as something that is only worth knowing."""
    source = rule.source if rule.within else f"{rule.source}: {effect}"
    return Note(*rule._replace(source=source, rating=False))
