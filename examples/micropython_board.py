"""An ISL97635A on a MicroPython board. The pins are a Raspberry Pi Pico's."""

from machine import I2C, Pin

from isl976xx.dimmer import Dimmer
from isl976xx.isl97635a import ISL97635A

i2c = I2C(0, sda=Pin(4), scl=Pin(5), freq=100_000)  # this part takes no more than 100 kHz
backlight = ISL97635A(i2c, rset=36_600, enable=Pin(6, Pin.IN))
backlight.current = 15

dimmer = Dimmer(backlight)
dimmer.lightness = 0.5
dimmer.on(seconds=2).wait()
