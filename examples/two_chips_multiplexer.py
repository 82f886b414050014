"""Two ISL97671As, which have the same address, each on its own branch of a TCA9548A."""

import board
from adafruit_tca9548a import TCA9548A

from isl976xx.isl97671a import ISL97671A

switch = TCA9548A(board.I2C())
for branch, brightness in enumerate((0.2, 0.8)):
    backlight = ISL97671A(switch[branch])
    backlight.brightness = brightness
    backlight.enabled = True
