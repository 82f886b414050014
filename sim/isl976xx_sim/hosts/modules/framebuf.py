"""MicroPython's `framebuf`. It draws nothing."""

MONO_VLSB, RGB565, GS4_HMSB, MONO_HLSB, MONO_HMSB, GS2_HMSB, GS8 = range(7)
MVLSB = MONO_VLSB


class FrameBuffer:
    """A ``framebuf.FrameBuffer``, whose every pixel reads 0."""

    def __init__(self, buffer: object, width: int, height: int, format: int, stride: int = 0):
        pass

    def pixel(self, x: int, y: int, colour: int | None = None) -> int | None:
        return 0 if colour is None else None

    def fill(self, *arguments: object) -> None:
        """Draw nothing."""

    fill_rect = rect = line = hline = vline = ellipse = poly = text = scroll = blit = fill


FrameBuffer1 = FrameBuffer
