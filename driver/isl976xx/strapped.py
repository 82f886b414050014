"""The ISL97671A (FN7709) and the ISL97673 (FN7633), strapped to work with no bus."""

import time

from micropython import const

from isl976xx._common import need
from isl976xx._pins import check_pin, is_high, release, sleep_us
from isl976xx._pwm import PWMBacklight
from isl976xx._ticks import millis, since

_TYPE_CHECKING = const(0)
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
    _SHARED_ENABLE = True

    def __init__(self, pwm: "PWM", *, flag: "Pin | None" = None, direct: bool = False) -> None:
        check_pin("flag", flag)
        super().__init__(pwm, direct=direct)
        self._flag = flag
        self._dark: int | None = None  # when the pin went low, if this driver saw it

    @property
    def fault(self) -> bool:
        """Whether the chip pulls /FLAG low. Needs ``flag=``."""
        need(self._flag, "flag", "given")
        return not is_high(self._flag)

    def deinit(self) -> None:
        """Turn the light off and let go of the pins. Safe to repeat."""
        super().deinit()
        flag, self._flag = self._flag, None
        release(flag)

    def _drive(self, duty: int) -> None:
        running = self._pwm.duty()
        if running and not duty:
            self._dark = millis()
        asleep = not running and (self._dark is None or since(self._dark) > 20)
        try:
            if duty and asleep:
                self._start_first_pulse()
            super()._drive(duty)
        except BaseException:  # or Ctrl-C would leave the pin high
            self._pwm.set_duty(running)
            raise

    def _start_first_pulse(self) -> None:
        # A chip that is not quite asleep would show the pulse as full brightness.
        low = 0 if self._dark is None else since(self._dark)
        time.sleep(max(0, 40 - low) / 1000)
        hertz = int(self._pwm.hertz())
        periods = (hertz + 249) // 250  # 4 ms, since a timer takes a new duty only between periods
        self._pwm.set_duty(0xFFFF)
        sleep_us(periods * 1_000_000 // hertz + 1)
