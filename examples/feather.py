"""An ISL97673 on a Feather with CircuitPython, dimmed through its one EN/PWM pin."""

import time

import board
import pwmio

from isl976xx.isl97673 import ISL97673

backlight = ISL97673(board.I2C(), pwm=pwmio.PWMOut(board.D6, frequency=1000))
backlight.mode = "pwm"
backlight.brightness = 0.1
backlight.enabled = True

for brightness in (1.0, 0.0, 0.5):
    time.sleep(1)
    backlight.brightness = brightness
