"""ISL97673: six channels on I²C, with phase shift. Datasheet FN7633, revision 3.00."""

from isl976xx._i2c import Backlight, ConfigField


class ISL97673(Backlight):
    """An ISL97673 with SEL1 high, on a bus of up to 400 kHz.

    EN and PWM are one pin: pass it as ``enable=`` to switch it, or as ``pwm=`` to dim with it too.
    """

    # Table 3A: each register, and its bits that are not reserved
    _REGISTERS = {
        0x00: 0b1111_1111,  # PWM brightness: BRT
        0x01: 0b0000_0111,  # Device control: PWM_MD, PWM_SEL, BL_CTL
        0x02: 0b0011_1111,  # Fault/status: 2_CH_SD, 1_CH_SD, BL_STAT, OV_CURR, THRM_SHDN, FAULT
        0x03: 0b1111_1111,  # Si revision: 11001, REV
        0x07: 0b1111_1111,  # DC brightness: BRTDC
        0x08: 0b0111_1111,  # Configuration: DirectPWM, PWMtoDC, BstSlewRate, FSW, VSC
        0x09: 0b0011_1111,  # Output channels: CH5 to CH0
        0x0A: 0b1111_1111,  # Phase shift: EqualPhase, PhaseShift
    }

    # Figure 34: the fields of register 0x08
    slew_rate = ConfigField("slew_rate", shift=3, values=(25, 50, 75, 100))
    """Drive strength of the boost FET: 25, 50, 75 or 100 percent."""
    switching_frequency = ConfigField("switching_frequency", shift=2, values=(1_200_000, 600_000))
    """The boost's frequency in Hz: 600_000 or 1_200_000."""
    short_threshold = ConfigField("short_threshold", shift=0, values=(None, 3.6, 4.8, 5.85))
    """Volts on a channel that count as shorted LEDs: 3.6, 4.8, 5.85, or None for no detection."""

    _FULL_CURRENT = 410_500  # Equation 2, in mA times ohms
    _MODES = ("bus", "pwm", "dpst", "direct", "dc")  # Figures 30 and 34
    _BOTH_BITS_KEEP_MODE = True  # Figure 30: PWM_MD with PWM_SEL
    _PWM_HERTZ = (200, 30_000)  # Electrical Specifications, FPWM
    _SHARED_ENABLE = True
