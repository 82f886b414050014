"""One result of checking a board: a rating, a piece of advice, or a note."""

from typing import Literal, NamedTuple

from isl976xx_boards.units import format_quantity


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
    def kind(self) -> Literal["rating", "advice", "note"]:
        """Beyond the limit lies damage, a board that may not work, or a thing worth knowing."""
        return "rating" if self.rating else "advice"

    @property
    def margin(self) -> float:
        """How far the value is inside the limit. Negative if it is outside."""
        return self.limit - self.value if self.bound == "max" else self.value - self.limit

    @property
    def within(self) -> bool:
        """Whether the value is inside the limit."""
        return self.margin >= -1e-9 * abs(self.limit)

    @property
    def ok(self) -> bool:
        """Whether the board passes this rule. It passes a note on either side of the limit."""
        return self.within or self.kind == "note"

    def __str__(self) -> str:
        value, limit = (format_quantity(n, self.unit) for n in (self.value, self.limit))
        side = "at most" if self.bound == "max" else "at least"
        verb = "is best" if self.kind == "note" else "must be"
        return f"{self.name} is {value}, and {verb} {side} {limit} ({self.source})"


class Note(Rule):
    """A rule that fails no board. Its `source` ends with what happens beyond the limit."""

    __slots__ = ()

    @property
    def kind(self) -> Literal["note"]:
        """Always a note."""
        return "note"


def as_note(rule: Rule, effect: str) -> Note:
    """The same limit, as something that is only worth knowing."""
    return Note(*rule._replace(source=f"{rule.source}: {effect}", rating=False))
