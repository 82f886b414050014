"""The mechanism of every backlight that is dimmed by a PWM pin alone."""

import time

from micropython import const

from isl976xx._common import Driver, exclusive, need, scale
from isl976xx._pins import check_pin, is_high, make_output, release
from isl976xx._pwm_pin import PwmPin

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from isl976xx._types import PWM, Pin

_HIGH = const(0xFFFF)
_ONE_COUNT = const(257)  # the duty of one count in 8 bits


class PWMBacklight(Driver):
    """A backlight on a PWM pin. A lit one is adopted as it is; a dark one stays dark.

    :param pwm: a ``pwmio.PWMOut`` or a ``machine.PWM``, at a frequency that the part takes
    :param enable: the digital pin on EN
    :param direct: the board is strapped for direct PWM, which dims down to pulses of 350 ns
    """

    _HERTZ = (100, 30_000)
    _SHARED_ENABLE = False

    def __init__(self, pwm: "PWM", *, enable: "Pin | None" = None, direct: bool = False) -> None:
        check_pin("enable", enable)
        self._pwm = PwmPin(pwm, self._HERTZ)
        self._enable = enable
        self._direct = direct
        self._released = False
        duty = self._pwm.duty()
        self._duty = duty or _HIGH
        self._enabled = duty > 0 and (not enable or is_high(enable))
        make_output(enable, self._enabled)

    @property
    def direct(self) -> bool:
        """Whether the board is strapped for direct PWM."""
        return self._direct

    @property
    def enabled(self) -> bool:
        """Whether the backlight is on."""
        return self._enabled

    @enabled.setter
    @exclusive
    def enabled(self, value: bool) -> None:
        need(value in (False, True), "enabled", (False, True))
        self._check()
        # The duty goes first: EN takes 30 ms to turn the chip off, and none to use the old duty.
        self._drive(self._duty if value else 0)
        if self._enable and value != is_high(self._enable):
            self._pwm.settle()
            make_output(self._enable, bool(value))
        self._enabled = bool(value)

    @property
    def brightness(self) -> float:
        """0.0 to 1.0, linear in LED current. Any value above 0 gives at least the lowest level."""
        return self._duty / _HIGH

    @brightness.setter
    @exclusive
    def brightness(self, value: float) -> None:
        self._check()
        duty = scale("brightness", value, _HIGH, self._least())
        if self._enabled or not duty:
            self._drive(duty)
        self._duty = duty

    @exclusive
    def reset(self) -> None:
        """Power the chip down and up with EN, which clears every latch. It takes about 50 ms."""
        enabled = self._enabled
        self.shutdown()
        time.sleep(0.04)
        self.enabled = enabled

    def shutdown(self) -> None:
        """Hold EN low, for the least supply current. ``enabled = True`` wakes the chip."""
        need(self._enable or self._SHARED_ENABLE, "enable", "given")
        self.enabled = False

    @exclusive
    def deinit(self) -> None:
        """Turn the light off and let go of the pins. Safe to repeat."""
        if not self._released:
            self._pwm.set_duty(0)
            make_output(self._enable, False)
            self._pwm.settle()
            self._enabled = False
            self._released = True
            release(self._enable, self._pwm)

    def _check(self) -> None:
        need(not self._released, "pwm", "a PWM output that has not been deinitialised")
        self._pwm.check_frequency()

    def _least(self) -> int:
        return self._pwm.least_duty(self._direct, (_ONE_COUNT, _ONE_COUNT))

    def _drive(self, duty: int) -> None:
        self._pwm.set_duty(duty, self._least())
