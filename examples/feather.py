"""An ISL97673 on a Feather with CircuitPython: a digital pin on EN/PWM, and dimming by the bus.

A PWM output there might never wake the chip, since a SAMD21's or an ESP32's full duty has gaps.
"""

import time

import board
import digitalio

from isl976xx.isl97673 import ISL97673

backlight = ISL97673(board.I2C(), enable=digitalio.DigitalInOut(board.D5))
backlight.brightness = 0.1
backlight.enabled = True

for brightness in (1.0, 0.0, 0.5):
    time.sleep(1)
    backlight.brightness = brightness
