"""The frame of an ISL97686. FN7953's text does not give it, so the defaults are assumed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from isl976xx_boards.errors import InputError

MOST_BITS = 104
_NAMES = ("CH1", "CH2", "CH3", "CH4")


@dataclass(frozen=True)
class Layout:
    """One chip's share of a frame. The fields are those of the driver's `Layout`.

    The model ignores `extra_bits`, but takes a frame only if it has a `pattern`'s 0s and 1s.
    """

    msb_first: bool = True
    channel_order: tuple[int, ...] = (3, 2, 1, 0)
    spi_mode: int = 0
    extra_bits: int = 0
    extra_first: bool = True
    pattern: str = ""
    inverted: bool = False

    def __post_init__(self) -> None:
        if self.pattern and (self.extra_bits or tuple(self.channel_order) != (3, 2, 1, 0)):
            raise InputError("a pattern takes the place of channel_order and extra_bits")
        if sorted(word for word in self._words if word.strip("01")) != list(_NAMES):
            raise InputError(
                'expected CH1 to CH4 once each, with any 0s and 1s, as in "1 CH4 CH3 CH2 CH1"'
            )
        if self.bits > MOST_BITS:
            raise InputError(f"the pattern has {self.bits} bits, and the limit is {MOST_BITS}")

    @cached_property
    def bits(self) -> int:
        """The length of one chip's shift register."""
        return sum(10 if word in _NAMES else len(word) for word in self._words)

    @property
    def samples_rising(self) -> bool:
        """Whether data is taken on the clock's rising edge."""
        return self.spi_mode in (0, 3)

    def encode(self, levels: Sequence[int]) -> str:
        """One chip's bits as they are sent, for the levels of CH1 to CH4."""
        codes = (f"{1023 - level if self.inverted else level:010b}" for level in levels)
        sent = dict(zip(_NAMES, codes, strict=True))
        step = 1 if self.msb_first else -1
        return "".join(sent[word][::step] if word in sent else word for word in self._words)

    def decode(self, bits: str) -> tuple[int, ...] | None:
        """The levels of CH1 to CH4 in one chip's bits, or None if it does not take them."""
        if not (found := self._expression.fullmatch(bits)):
            return None
        codes = (int(found[name][:: 1 if self.msb_first else -1], 2) for name in _NAMES)
        return tuple(1023 - code if self.inverted else code for code in codes)

    @cached_property
    def _words(self) -> list[str]:
        if self.pattern:
            return self.pattern.upper().split()
        levels, extra = [f"CH{n + 1}" for n in self.channel_order], ["0" * self.extra_bits]
        return extra + levels if self.extra_first else levels + extra

    @cached_property
    def _expression(self) -> re.Pattern[str]:
        text = "".join(f"(?P<{w}>..........)" if w in _NAMES else w for w in self._words)
        return re.compile(text if self.pattern else text.replace("0", "."))
