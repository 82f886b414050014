"""ISL97635A: six channels on SMBus. Written from Intersil's ISL97635A datasheet."""

from isl976xx._i2c import Backlight, ConfigField


class ISL97635A(Backlight):
    """An ISL97635A on a bus of 10 to 100 kHz. It has no slew rate and no phase shift.

    EN and PWM are one pin: pass it as ``enable=`` to switch it, or as ``pwm=`` to dim with it too.
    """

    # Table 2A: each register, and its bits that are not reserved
    _REGISTERS = {
        0x00: 0b1111_1111,  # PWM brightness: BRT
        0x01: 0b0000_0111,  # Device control: PWM_MD, PWM_SEL, BL_CTL
        0x02: 0b0011_1111,  # Fault/status: 2_CH_SD, 1_CH_SD, BL_STAT, OV_CURR, THRM_SHDN, FAULT
        0x03: 0b1111_1111,  # Identification: LED PANEL, MFG, REV
        0x07: 0b1111_1111,  # DC brightness: BRTDC
        0x08: 0b0000_0111,  # Configuration: FSW, VSC
        0x09: 0b0011_1111,  # Output channels: CH5 to CH0
    }

    # Table 2B: the fields of register 0x08. FSW is the reverse of the other parts'.
    switching_frequency = ConfigField("switching_frequency", shift=2, values=(600_000, 1_200_000))
    """The boost's frequency in Hz: 600_000 or 1_200_000."""
    short_threshold = ConfigField("short_threshold", shift=0, values=(None, None, 3.1, 8.0))
    """Volts on a channel that count as shorted LEDs: 3.1, 8, or None for no detection."""

    _FULL_CURRENT = 733_000  # Equation 1, in mA times ohms
    _MODES = ("bus", "pwm", "dpst")  # Table 3
    _FILTERS_DPST = True  # Equation 13: with a capacitor on PWMO
    _PWM_HERTZ = (100, 20_000)  # Method 2
    _LEAST_DUTY = (656, 6554)  # Method 2, in 65535ths: 1% below 5 kHz, and 10% from there up
    _SHARED_ENABLE = True
    _phase = 0  # it has no register 0x0A
