"""The ISL97671A (FN7709) and the ISL97673 (FN7633), strapped to work with no bus."""

import time

from micropython import const

from isl976xx import _need
from isl976xx._pins import free, get_duty, get_hertz, level, set_duty
from isl976xx._pwm import PWMBacklight
from isl976xx._ticks import mark, millis, since, wait

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from isl976xx._types import PWM, Pin


class StrappedISL97671A(PWMBacklight):
    """An ISL97671A with SDA and SCL grounded (methods 2 and 4), on 200 Hz to 30 kHz.

    It lights 60 ms after it wakes, and brightness 0 may put it to sleep.
    """

    _HERTZ = (200, 30_000)


class StrappedISL97673(PWMBacklight):
    """An ISL97673 with SEL1 low or floating (Table 1), on 200 Hz to 30 kHz.

    Its one EN/PWM pin needs a first pulse of 4 ms, so a call that wakes it takes up to 50 ms.

    :param flag: a digital input on /FLAG, which needs a pull-up
    """

    _HERTZ = (200, 30_000)

    def __init__(self, pwm: "PWM", *, flag: "Pin | None" = None, direct: bool = False) -> None:
        super().__init__(pwm, direct=direct)
        self._flag = flag
        self._dark: int | None = None  # when the pin went low, if this driver saw it

    @property
    def fault(self) -> bool:
        """Whether the chip pulls /FLAG low. Needs ``flag=``."""
        _need(self._flag, "flag", "given")
        return not level(self._flag)

    def deinit(self) -> None:
        """Turn the light off and let go of the pins. Safe to repeat."""
        super().deinit()
        free(self._flag)
        self._flag = None

    def _drive(self, duty: int) -> None:
        was_high, hertz = get_duty(self._pwm), int(get_hertz(self._pwm))
        if was_high and not duty:
            self._dark = millis()
        elif duty and not was_high:
            low = 0 if self._dark is None else since(self._dark)
            if self._dark is None or low > 20:
                # A chip that is not quite asleep would show the first pulse as full brightness.
                time.sleep(max(0, 40 - low) / 1000)
                set_duty(self._pwm, 0xFFFF)
                # 4 ms in whole periods, since a timer takes a new duty only at its next one.
                wait(mark(), -(-hertz // 250) * 1_000_000 // hertz)
        super()._drive(duty)
