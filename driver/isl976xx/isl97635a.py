"""ISL97635A: six channels on SMBus. Written from Intersil's ISL97635A datasheet."""

from isl976xx._i2c import Backlight


class ISL97635A(Backlight):
    """An ISL97635A on a bus of 10 to 100 kHz. It has no slew rate and no phase shift.

    EN and PWM are one pin: pass it as ``enable=`` to switch it, or as ``pwm=`` to dim with it too.
    """

    _PART = (
        733_000,  # full current: Equation 1
        (0x00, 0x07, 0x08, 0x09, 0x01),  # registers: Table 2A
        0x07,  # the bits of 0x08
        ("bus", "pwm", "dpst"),  # Table 3
        (600_000, 1_200_000),  # FSW: Table 2B, the reverse of the other parts
        (None, None, 3.1, 8.0),  # VSC
        (),  # no slew rate
        (100, 20_000, 656, 6554),  # Method 2: down to 1% below 5 kHz, and to 10% above
        True,  # EN and PWM are one pin
    )
