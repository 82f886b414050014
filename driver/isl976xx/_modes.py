"""Changes the dimming mode of an I²C part, in an order that never makes the light brighter."""

from micropython import const

from isl976xx import _need

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from isl976xx._types import Core

_LEVEL = const(0x00)
_CONTROL = const(0x01)
_CONFIG = const(0x08)

_BL_CTL = const(0x01)  # in _CONTROL (FN7633, Figure 30)
_PWM_SEL = const(0x02)
_PWM_MD = const(0x04)
_PWM_TO_DC = const(0x20)  # in _CONFIG (FN7633, Figure 34)
_DIRECT_PWM = const(0x40)

_BITS = {  # of _CONTROL, and of _CONFIG
    "bus": (_PWM_MD, 0),
    "dpst": (0, 0),
    "pwm": (_PWM_SEL, 0),
    "direct": (_PWM_SEL, _DIRECT_PWM),
    "dc": (_PWM_SEL, _PWM_TO_DC),
}


def change(light: "Core", mode: str) -> None:
    """Set `Backlight.mode`."""
    _need(mode in light._MODES, "mode", light._MODES)
    if mode == light.mode:
        return
    if light.mode == "direct" and light._phase:  # its phase steps are shorter than the others'
        from isl976xx._channels import check_span

        check_span(light, light._mask, light._phase, mode)
    light._sync()
    control, config = _BITS[mode]
    config |= light._config & ~(light._REGISTERS[_CONFIG] & (_DIRECT_PWM | _PWM_TO_DC))
    pins = light._pins
    if control == _PWM_SEL:
        if pins and pins.pwm:
            pins.dim(light.brightness, mode)
        _select(light, control)
        light._config = config
    else:
        light._config = config
        # The chip may have dropped the level. DPST takes it, and is never the brighter mode.
        # Where DPST needs parts that the board may lack, it is passed through in the dark.
        on = 0 if getattr(light, "_FILTERS_DPST", False) else light._control & _BL_CTL
        light._transfer(bytes((_CONTROL, on)))
        light._transfer(light._copy[_LEVEL])
        if mode == "dpst" and light.pwm_level == 1:
            light.pwm_level = 2  # as for `brightness`: DPST can round level 1 down to dark
        _select(light, control)
        if pins and pins.pwm:
            pins.drive(0xFFFF)


def _select(light: "Core", bits: int) -> None:
    if light._pins:
        light._pins.control(bits | light.enabled)
    else:
        light._control = bits | light.enabled
