"""ISL97673: six channels on I²C, with phase shift. Datasheet FN7633, revision 3.00."""

from isl976xx._i2c import Backlight


class ISL97673(Backlight):
    """An ISL97673 with SEL1 high, on a bus of up to 400 kHz.

    EN and PWM are one pin: pass it as ``enable=`` to switch it, or as ``pwm=`` to dim with it too.
    """

    _FULL = 410_500  # Equation 2
    _REGS = (0x00, 0x07, 0x08, 0x09, 0x0A, 0x01)  # Table 3A
    _BITS = 0x7F  # Table 3A
    _MODES = {"bus": 0x04, "pwm": 0x02, "dpst": 0x00, "direct": 0x42, "dc": 0x22}
    _FSW = (1_200_000, 600_000)  # Figure 34
    _VSC = (None, 3.6, 4.8, 5.85)
    _SLEW = (25, 50, 75, 100)
    _PWM = (200, 30_000, 257, 257)
    _SHARED = True
