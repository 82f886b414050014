"""ISL97673: six channels on I²C, with phase shift. Datasheet FN7633, revision 3.00."""

from isl976xx._i2c import Backlight


class ISL97673(Backlight):
    """An ISL97673 with SEL1 high, on a bus of up to 400 kHz.

    EN and PWM are one pin: pass it as ``enable=`` to switch it, or as ``pwm=`` to dim with it too.
    """

    _PART = (
        410_500,  # full current: Equation 2
        (0x00, 0x07, 0x08, 0x09, 0x0A, 0x01),  # registers: Table 3A
        0x7F,  # the bits of 0x08
        ("bus", "pwm", "dpst", "direct", "dc"),  # Figures 30 and 34
        (1_200_000, 600_000),  # FSW: Figure 34
        (None, 3.6, 4.8, 5.85),  # VSC
        (25, 50, 75, 100),  # BstSlewRate
        (200, 30_000, 257, 257),  # the PWM input's range, and one count of 8 bits
        True,  # EN and PWM are one pin
    )
