"""The mechanism of every backlight that is dimmed by a PWM pin alone."""

from micropython import const

from isl976xx import _exclusive, _need, _pins, _scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Self

    from isl976xx._types import PWM, Pin

_HIGH = const(0xFFFF)
_ONE_COUNT = const(257)  # the duty of one count in 8 bits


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
        self._check()
        duty = _pins.get_duty(pwm)
        self._duty = duty or _HIGH
        self._enabled = duty > 0
        if enable:
            self._enabled = self._enabled and bool(_pins.level(enable))
            _pins.gpio(enable, self._enabled)

    @property
    def enabled(self) -> bool:
        """Whether the backlight is on."""
        return self._enabled

    @enabled.setter
    @_exclusive
    def enabled(self, value: bool) -> None:
        _need(value in (False, True), "enabled", (False, True))
        self._check()
        # The duty goes first: EN takes 30 ms to turn the chip off, and none to use the old duty.
        self._drive(self._duty if value else 0)
        if self._enable and value != self._enabled:
            _pins.settle(self._pwm)
            _pins.gpio(self._enable, bool(value))
        self._enabled = bool(value)

    @property
    def brightness(self) -> float:
        """0.0 to 1.0, linear in LED current. Above 0 is never dark."""
        return self._duty / _HIGH

    @brightness.setter
    @_exclusive
    def brightness(self, value: float) -> None:
        self._check()
        duty = _scale("brightness", value, _HIGH, self._least())
        if self._enabled:
            self._drive(duty)
        self._duty = duty

    @_exclusive
    def deinit(self) -> None:
        """Turn the light off and let go of the pins. Safe to repeat."""
        _pins.pull_low(self._enable, self._pwm)
        _pins.free(self._enable, self._pwm)
        self._pwm = self._enable = None
        self._enabled = False

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *args: object) -> None:
        self.deinit()

    def _check(self) -> None:
        _need(self._pwm, "pwm", "a PWM output that has not been deinitialised")
        _pins.check_hertz(self._pwm, self._HERTZ)

    def _least(self) -> int:
        return _pins.least_pulse(_pins.get_hertz(self._pwm)) if self._direct else _ONE_COUNT

    def _drive(self, duty: int) -> None:
        _pins.set_duty(self._pwm, duty, self._least())
