"""A PWM output, of ``pwmio`` or of ``machine``."""

from micropython import const

from isl976xx._common import need
from isl976xx._pins import release, sleep_us

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from typing import Any


class PwmPin:
    """Duties are 0 to 65535. `limits` are the hertz that the chip takes."""

    AS_ENABLE = " (a timer's full duty may have gaps: use enable=, not pwm=)"

    def __init__(self, pin: "Any", limits: "tuple[int, int]") -> None:
        self._is_machine = hasattr(pin, "freq")
        need(self._is_machine or hasattr(pin, "duty_cycle"), "pwm", "a PWMOut or a machine.PWM")
        self._pin = pin
        self._limits = limits
        self.check_frequency()

    def hertz(self) -> "Any":
        """The frequency, as the timer reports it."""
        return self._pin.freq() if self._is_machine else self._pin.frequency

    def check_frequency(self) -> None:
        """A timer's rounding is let through: 200 Hz can read back as 199, and 30,000 as 30,004."""
        low, high = self._limits
        need(low - 1 <= self.hertz() <= high * 1.005, "pwm frequency", "%s to %s" % self._limits)

    def duty(self) -> int:
        """Some ports say -1 until it has been set."""
        duty: int = self._pin.duty_u16() if self._is_machine else self._pin.duty_cycle
        return max(0, duty)

    def set_duty(self, value: int, least: int = 0) -> None:
        """Set the duty, which starts with the timer's next period.

        If the timer says that it has rounded the duty to below `least`, ask for a little more.
        """
        for _ in range(8):
            if self._is_machine:
                self._pin.duty_u16(value)
            else:
                self._pin.duty_cycle = value
            if not 0 < value < 2 * least or self.duty() >= least:
                return
            value += value // 64 + 1

    def least_duty(self, direct: bool, otherwise: "tuple[int, int]") -> int:
        """Direct PWM's shortest pulse is 350 ns, and a frequency that was rounded takes 5 more.

        `otherwise` has the least duty below 5 kHz, and that from there up.
        """
        if direct:
            return int(self.hertz() * 355e-9 * 0xFFFF) + 1
        return otherwise[0] if self.hertz() < 5000 else otherwise[1]

    def settle(self, micros: int = 100) -> None:
        """Wait until the pin has its new duty, and then for `micros`."""
        sleep_us(micros + int(1_010_000 / self.hertz()))  # a period, and 1% for rounding

    def deinit(self) -> None:
        """Let go of the pin. A Pico's timer stops at whatever level it has, so `settle` first."""
        release(self._pin)
