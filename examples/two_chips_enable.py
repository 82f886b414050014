"""Two ISL97671As on the same wires. They share one driver, and each has its own EN."""

import time

import board
import digitalio

from isl976xx.isl97671a import ISL97671A

left, right = digitalio.DigitalInOut(board.D5), digitalio.DigitalInOut(board.D9)
left.switch_to_output(True)
right.switch_to_output(False)
time.sleep(0.035)  # the right chip is now shut down, and hears nothing

backlight = ISL97671A(board.I2C())
backlight.brightness = 0.2
backlight.enabled = True

right.value = True
time.sleep(0.005)
backlight.restore()  # gives the right chip the settings; the left one blinks off meanwhile
