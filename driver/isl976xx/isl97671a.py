"""ISL97671A: six channels on I²C, with phase shift. Datasheet FN7709, revision 4.00."""

from isl976xx._i2c import Backlight


class ISL97671A(Backlight):
    """An ISL97671A on a bus of up to 400 kHz. EN and PWM are separate pins."""

    _FULL = 410_500  # Equation 1
    _REGS = (0x00, 0x07, 0x08, 0x09, 0x0A, 0x01)  # Table 3A
    _BITS = 0x1D  # Table 3A
    _MODES = {"bus": 0x04, "pwm": 0x02, "dpst": 0x00}  # Table 4
    _FSW = (1_200_000, 600_000)  # Figure 34
    _VSC = (None, 8.2)
    _SLEW = (25, 50, 75, 100)
    _PWM = (200, 30_000, 257, 257)
    _SHARED = False
