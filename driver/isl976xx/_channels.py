"""Registers 0x09 and 0x0A of an I²C part: which channels are on, and the delay between them."""

from micropython import const

from isl976xx import _need, _whole

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from isl976xx._types import Core

_PHASE = const(0x0A)
_EQUAL_PHASE = const(0x80)
_DIRECT_CLOCK = const(12_800_000)  # counts the steps in direct PWM (FN7633, Table 3B)


def select(light: "Core", channels: "Iterable[int]") -> None:
    """Set `Backlight.channels`."""
    _need(not isinstance(channels, int), "channels", "a tuple")
    mask = 0
    for n in channels:
        mask |= 1 << _whole("channels", n, 5)
    check_span(light, mask, light._phase, light.mode)
    light._mask = mask


def shift(light: "Core", steps: "Any") -> None:
    """Set `Backlight.phase_shift`."""
    _need(_PHASE in light._REGISTERS, "phase_shift", "left unset: this part has none")
    phase = _EQUAL_PHASE if steps == "equal" else _whole("phase_shift, unless 'equal',", steps, 127)
    check_span(light, light._mask, phase, light.mode)
    light._phase = phase


def check_span(light: "Core", mask: int, phase: int, mode: str) -> None:
    """The last channel must start within a period of the first (FN7709, register 0x0A)."""
    period = 255
    if mode == "direct":
        hertz = light._PWM_HERTZ[1]  # the worst case, for a pin that the driver was not given
        if light._pins:
            from isl976xx._pins import get_hertz

            hertz = get_hertz(light._pins.pwm) or hertz
        period = int(_DIRECT_CLOCK // hertz)
    span = (sum(mask >> n & 1 for n in range(6)) - 1) * phase
    _need(phase & _EQUAL_PHASE or span <= period, "phase span", "0 to %s" % period)
