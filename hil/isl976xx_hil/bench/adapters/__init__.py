"""What connects the harness to a board: an FT232H, or the pins of the host itself."""

from collections.abc import Callable
from typing import Protocol


class Adapter(Protocol):
    """A bus and some pins. A NACK raises NackError, and anything worse raises BenchError."""

    is_virtual: bool

    def i2c(self, address: int, out: bytes, count: int) -> bytes:
        """Write `out`, then read `count` bytes, with no retry."""

    def spi(self, data: bytes, hertz: float, mode: int) -> bytes:
        """Send one frame within one /CS, and return what came back."""

    def set_pin(self, name: str, level: bool) -> None:
        """Drive a pin. An input becomes an output."""

    def get_pin(self, name: str) -> bool:
        """Read a pin, be it an input or an output."""

    def check_idle(self) -> None:
        """Raise BenchError if the I²C lines are not both high."""

    def rises_slowly(self) -> bool:
        """Whether the I²C lines seem to lack pull-ups."""

    def hold_bus(self, low: bool) -> None:
        """Pull both I²C lines low, or let them go."""

    def recover(self) -> None:
        """Drop what is left of a transfer that was interrupted."""

    def close(self) -> None:
        """Let go, and leave the pins as they are if that is possible."""


# Called with the duty and the frequency that are on the pin from now on.
Report = Callable[[float, float], None]


class PwmSource(Protocol):
    """It may be unable to run without end. Then the pin rests high, or low for duty 0."""

    def set(self, duty: float, hertz: float) -> None:
        """Choose the signal."""

    def prepare(self, duty: float, hertz: float) -> None:
        """Choose a signal that the pin goes to straight from its present level."""

    def sustain(self, seconds: float) -> None:
        """Make sure that the signal is on the pin from now until `seconds` from now."""

    def finish(self) -> bool:
        """Let the signal end. Return whether it has been on the pin without a break."""
