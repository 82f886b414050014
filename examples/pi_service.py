"""A service on a Raspberry Pi that keeps the light up, and ends dark when systemd stops it."""

import signal
import sys
import time

import board
import digitalio

from isl976xx.dimmer import Dimmer
from isl976xx.isl97671a import ISL97671A

# Without this, SIGTERM ends Python at once, and the light stays on.
signal.signal(signal.SIGTERM, lambda *_: sys.exit())

with ISL97671A(board.I2C(), enable=digitalio.DigitalInOut(board.D17)) as backlight:
    dimmer = Dimmer(backlight)
    dimmer.lightness = 0.6
    dimmer.on(seconds=1).wait()
    while True:
        # This also undoes what a second program changes, such as isl976xx set.
        if backlight.restore():
            print("The settings were put back.")
        if backlight.status.fault:
            backlight.reset()
        time.sleep(5)
