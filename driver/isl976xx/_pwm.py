"""The mechanism of every backlight that is dimmed by a PWM pin alone."""

from micropython import const

from isl976xx import _need, _scale
from isl976xx._pins import free, get_pwm, gpio, level, set_pwm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Self

    from isl976xx._types import PWM, Pin

_HIGH = const(0xFFFF)


class PWMBacklight:
    """A backlight on a PWM pin. A lit one is adopted as it is; a dark one stays dark.

    :param pwm: a ``pwmio.PWMOut`` or a ``machine.PWM``, at a frequency that the part takes
    :param enable: the digital pin on EN
    :param direct: the board is strapped for direct PWM, which dims down to pulses of 350 ns
    """

    _HERTZ = (100, 30_000)

    def __init__(self, pwm: "PWM", *, enable: "Pin | None" = None, direct: bool = False) -> None:
        self._pwm: PWM | None = pwm
        self._enable = enable
        self._direct = direct
        duty = self._check()[0]
        self._duty = duty or _HIGH
        self._enabled = duty > 0
        if enable:
            self._enabled = self._enabled and bool(level(enable))
            gpio(enable, self._enabled)

    @property
    def enabled(self) -> bool:
        """Whether the backlight is on."""
        return self._enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        _need(value in (False, True), "enabled", (False, True))
        self._check()
        # The duty goes first: EN takes 30 ms to turn the chip off, and none to use the old duty.
        self._drive(self._duty if value else 0)
        if value != self._enabled:
            gpio(self._enable, value)
        self._enabled = bool(value)

    @property
    def brightness(self) -> float:
        """0.0 to 1.0, linear in LED current. Above 0 is never dark."""
        return self._duty / _HIGH

    @brightness.setter
    def brightness(self, value: float) -> None:
        hertz = self._check()[1]
        least = int(hertz) // 43 + 1 if self._direct else 257  # 350 ns, or one count of 8 bits
        duty = _scale("brightness", value, _HIGH, least)
        if self._enabled:
            self._drive(duty)
        self._duty = duty

    def deinit(self) -> None:
        """Turn the light off and let go of the pins. Safe to repeat."""
        set_pwm(self._pwm, 0)
        gpio(self._enable, False)
        free(self._enable)
        free(self._pwm)
        self._pwm = self._enable = None
        self._enabled = False

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *args: object) -> None:
        self.deinit()

    def _check(self) -> "tuple[int, int]":
        _need(self._pwm, "pwm", "a PWM output that has not been deinitialised")
        state = get_pwm(self._pwm)
        low, high = self._HERTZ
        _need(low <= state[1] <= high, "pwm frequency", "%s to %s" % self._HERTZ)
        return state

    def _drive(self, duty: int) -> None:
        set_pwm(self._pwm, duty)
