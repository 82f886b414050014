"""ISL97676: six channels dimmed by a PWM pin. Datasheet FN7600, revision 2.00."""

from isl976xx._pwm import PWMBacklight


class ISL97676(PWMBacklight):
    """An ISL97676, on a PWM output of 100 Hz to 30 kHz."""

    _HERTZ = (100, 30_000)  # Electrical Specifications, FPWMI
