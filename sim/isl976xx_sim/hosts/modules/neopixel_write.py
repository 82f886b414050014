"""The output under Adafruit's NeoPixel library. No pixels are simulated."""

from isl976xx_sim.hosts.modules.digitalio import DigitalInOut
from isl976xx_sim.ports.port import Buffer

__all__ = ["neopixel_write"]


def neopixel_write(digitalinout: DigitalInOut, buf: Buffer) -> None:
    """The bytes go nowhere."""
    if not isinstance(digitalinout, DigitalInOut):
        raise TypeError(f"Expected a DigitalInOut, not {type(digitalinout).__name__}")
    memoryview(buf)  # a board refuses anything but a buffer
