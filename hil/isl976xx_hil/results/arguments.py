"""The arguments of each kind of check. A result stores them as a list, so their order is fixed."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

_Named = TypeVar("_Named", bound=tuple[float, ...])


class OnChip(NamedTuple):
    """Of a VOUT, and of the checks that have no other argument."""

    chip: int = 0


class Register(NamedTuple):
    address: int
    mask: int  # of the bits that count


class Current(NamedTuple):
    chip: int
    counts: float = 0  # of the dimming, by which it may be off its line
    probe_milliamps: float = 0  # that each of the analyser's probes feeds into its channel
    probed: int = 0  # how many of the chip's channels have a probe


class Step(NamedTuple):
    chip: int
    counts: float
    earlier_share: float  # of full current, at the level before


class Difference(NamedTuple):
    volts: float  # by which the board file has this string above the others


class Ovp(NamedTuple):
    method_error: float  # the share by which the way of measuring it may be off


class Duty(NamedTuple):
    channel: int
    counts: float
    probe_lag: float = 0  # seconds that its probe may take to rise


class Frequency(NamedTuple):
    channel: int
    follows_pin: bool = False


class Delay(NamedTuple):
    channel: int
    after_channel: int


class Rating(NamedTuple):
    most_milliamps: float


class Between(NamedTuple):
    low: float
    high: float


def named(kind: type[_Named], stored: Sequence[float]) -> _Named:
    """Stored arguments, with their names and types."""
    types = kind.__annotations__.values()
    return kind(*(convert(value) for convert, value in zip(types, stored, strict=False)))
