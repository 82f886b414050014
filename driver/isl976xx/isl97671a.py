"""ISL97671A: six channels on I²C, with phase shift. Datasheet FN7709, revision 4.00."""

from isl976xx._i2c import Backlight


class ISL97671A(Backlight):
    """An ISL97671A on a bus of up to 400 kHz. EN and PWM are separate pins."""

    _PART = (
        410_500,  # full current: Equation 1
        (0x00, 0x07, 0x08, 0x09, 0x0A, 0x01),  # registers: Table 3A
        0x1D,  # the bits of 0x08
        ("bus", "pwm", "dpst"),  # Table 4
        (1_200_000, 600_000),  # FSW: Figure 34
        (None, 8.2),  # VSC
        (25, 50, 75, 100),  # BstSlewRate
        (200, 30_000, 257, 257),  # FPWMI, and one count of 8 bits
        False,  # EN and PWM are two pins
    )
