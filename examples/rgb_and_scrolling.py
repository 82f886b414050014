"""Field-sequential RGB, and then a scrolling backlight, on an ISL97671A."""

import board

from isl976xx.isl97671a import ISL97671A
from isl976xx.pacer import Pacer
from isl976xx.sequencer import Field, Sequencer

backlight = ISL97671A(board.I2C())
backlight.channels = ()
backlight.enabled = True

# A field is hardly longer than a dimming period, so the colours are balanced by DC and not by PWM.
colours = [Field((0, 1), dc_level=180), Field((2, 3), dc_level=255), Field((4, 5), dc_level=120)]
bands = [Field((n, (n + 1) % 6), dc_level=255) for n in range(6)]

for fields in (colours, bands):
    sequencer, pacer = Sequencer(backlight, fields), Pacer(60 * len(fields))
    for _ in range(60 * len(fields)):
        pacer.wait()
        sequencer.step()
