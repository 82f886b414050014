"""Scrolling and field-sequential RGB backlights on the I²C parts.

A chip has one PWM level and one DC level, so groups of channels that differ take turns
(FN7709, Field Sequential RGB LED Backlighting).
"""

from micropython import const

from isl976xx._common import need

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from collections.abc import Iterable

    from isl976xx.basic import BasicBacklight


class Field:
    """Channels that are lit together. A level of None leaves the backlight's as it is."""

    def __init__(
        self,
        channels: "Iterable[int]",
        *,
        pwm_level: "int | None" = None,
        dc_level: "int | None" = None,
    ) -> None:
        self.channels = tuple(channels)
        for level in (pwm_level, dc_level):
            need(level is None or level in range(256), "a level", "0 to 255")
        self.pwm_level = pwm_level
        self.dc_level = dc_level


class Sequencer:
    """Lights one `Field` after the other. Call `step` at a steady rate, as a `Pacer` gives."""

    def __init__(self, backlight: "BasicBacklight", fields: "Iterable[Field]") -> None:
        self._light = backlight
        self.fields = tuple(fields)
        need(self.fields, "fields", "one or more")
        for field in self.fields:
            backlight._mask_of(field.channels)  # refuses a channel that this part lacks
        self._next = 0

    def step(self) -> int:
        """Light the next field, and return its index."""
        index = self._next
        field = self.fields[index]
        light = self._light
        pwm = light.pwm_level if field.pwm_level is None else field.pwm_level
        dc = light.dc_level if field.dc_level is None else field.dc_level
        if pwm != light.pwm_level or dc != light.dc_level:
            light.channels = ()  # no colour is ever lit at another's level
            if pwm != light.pwm_level:
                light.pwm_level = pwm
            if dc != light.dc_level:
                light.dc_level = dc
        light.channels = field.channels
        self._next = (index + 1) % len(self.fields)
        return index
