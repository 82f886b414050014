"""An ISL97671A on a Raspberry Pi: fade up, then watch for faults."""

import time

import board
import digitalio

from isl976xx.dimmer import Dimmer
from isl976xx.isl97671a import ISL97671A

with ISL97671A(board.I2C(), rset=20_500, enable=digitalio.DigitalInOut(board.D17)) as backlight:
    backlight.phase_shift = "equal"
    dimmer = Dimmer(backlight, deep=True)
    dimmer.on(seconds=1).wait()

    for _ in range(10):
        if backlight.restore():
            print("The chip had been reset.")
        if backlight.status.failed_channels:
            print("Failed channels:", backlight.status.failed_channels)
            backlight.clear_faults()
        time.sleep(1)
