"""MicroPython's `neopixel`. It keeps the colours, and no pixels are simulated."""

from collections.abc import Sequence

from isl976xx_sim.hosts.modules.machine.pins import Pin

__all__ = ["NeoPixel"]


class NeoPixel:
    """A ``neopixel.NeoPixel``. `buf` has each pixel's green first."""

    ORDER = (1, 0, 2, 3)

    def __init__(self, pin: Pin, n: int, bpp: int = 3, timing: object = 1) -> None:
        self.pin, self.n, self.bpp, self.timing = pin, n, bpp, timing
        self.buf = bytearray(n * bpp)
        pin.init(pin.OUT)

    def __len__(self) -> int:
        return self.n

    def __getitem__(self, index: int) -> tuple[int, ...]:
        return tuple(self.buf[index * self.bpp + place] for place in self.ORDER[: self.bpp])

    def __setitem__(self, index: int, colour: Sequence[int]) -> None:
        for part, place in enumerate(self.ORDER[: self.bpp]):
            self.buf[index * self.bpp + place] = colour[part] & 0xFF  # as the board truncates

    def fill(self, colour: Sequence[int]) -> None:
        for index in range(self.n):
            self[index] = colour

    def write(self) -> None:
        """The bytes go nowhere."""
