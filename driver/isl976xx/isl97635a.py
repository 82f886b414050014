"""ISL97635A: six channels on SMBus. Written from Intersil's ISL97635A datasheet."""

from isl976xx._i2c import Backlight


class ISL97635A(Backlight):
    """An ISL97635A on a bus of 10 to 100 kHz. It has no slew rate and no phase shift.

    EN and PWM are one pin: pass it as ``enable=`` to switch it, or as ``pwm=`` to dim with it too.
    """

    _FULL = 733_000  # Equation 1
    _REGS = (0x00, 0x07, 0x08, 0x09, 0x01)  # Table 2A
    _BITS = 0x07
    _MODES = {"bus": 0x04, "pwm": 0x02, "dpst": 0x00}  # Table 3
    _FSW = (600_000, 1_200_000)  # Table 2B: the reverse of the other parts
    _VSC = (None, None, 3.1, 8.0)
    _SLEW = ()
    _PWM = (100, 20_000, 656, 6554)  # Method 2: down to 1% below 5 kHz, and to 10% above
    _SHARED = True
