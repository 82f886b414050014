"""Local dimming on three ISL97686s: each of twelve zones follows the picture in front of it."""

import board
import digitalio

from isl976xx.dimmer import luminance
from isl976xx.isl97686 import ISL97686
from isl976xx.pacer import Pacer

# The frame layout is an assumption. Pass layout= if `isl976xx hil identify` finds another.
chain = ISL97686(board.SPI(), digitalio.DigitalInOut(board.D10), chips=3)
pacer = Pacer(60)


def brightest_pixel(zone, frame):
    """Stands in for a picture: a bright spot that crosses a dim scene in two seconds."""
    return max(0.1, 1 - abs(zone - frame / 10) / 2)


for frame in range(120):
    for zone in range(len(chain)):
        wanted = round(1023 * luminance(brightest_pixel(zone, frame)))
        chain[zone] = max(wanted, chain[zone] * 7 // 8)  # quick to rise and slow to fall
    pacer.wait()
    chain.show()
