"""What differs between CircuitPython's and MicroPython's pins. Loaded only if there are pins.

A pin is a ``digitalio`` or ``pwmio`` object, a ``machine`` one, or None where that is said.
"""

import time

from isl976xx import _need

if False:  # for the type checker
    from typing import Any


def level(pin: "Any") -> "Any":
    """Whether a digital pin is high."""
    return pin.value() if callable(pin.value) else pin.value


def gpio(pin: "Any", value: bool) -> None:
    """Make a pin, if there is one, an output. Blinka pulses it low first."""
    if hasattr(pin, "switch_to_output"):
        pin.switch_to_output(value)
    elif pin:
        pin.init(pin.OUT, value=value)


def get_duty(pin: "Any") -> int:
    """A PWM pin's 16-bit duty. Some ports say -1 until it has been set."""
    duty: int = pin.duty_u16() if hasattr(pin, "freq") else pin.duty_cycle
    return max(0, duty)


def set_duty(pin: "Any", value: int, least: int = 0) -> None:
    """Set the 16-bit duty of a PWM pin, if there is one. It starts with the timer's next period.

    If the timer says that it has rounded the duty to below `least`, ask for a little more.
    """
    for _ in range(8):
        if hasattr(pin, "freq"):
            pin.duty_u16(value)
        elif pin:
            pin.duty_cycle = value
        if not 0 < value < 2 * least or get_duty(pin) >= least:
            return
        value += value // 64 + 1


def get_hertz(pin: "Any") -> "Any":
    """A PWM pin's frequency, or 0 if there is no pin."""
    return pin.freq() if hasattr(pin, "freq") else pin.frequency if pin else 0


def check_hertz(pin: "Any", limits: "tuple[int, int]") -> None:
    """A timer's rounding is let through: 200 Hz can read back as 199, and 30,000 as 30,004."""
    low, high = limits
    _need(low - 1 <= get_hertz(pin) <= high * 1.005, "pwm frequency", "%s to %s" % limits)


def least_pulse(hertz: float) -> int:
    """The duty of direct PWM's shortest pulse: 350 ns, and 5 for a frequency that was rounded."""
    return int(hertz * 355e-9 * 0xFFFF) + 1


def settle(pin: "Any", seconds: float = 0.001) -> None:
    """Wait until a PWM pin, if there is one, has its new duty, and then for `seconds`."""
    seconds += 0.00049  # CircuitPython's sleep() goes to the nearest millisecond
    if pin:
        seconds += 1 / get_hertz(pin)
    if hasattr(time, "sleep_us"):  # and MicroPython's to the one below
        time.sleep_us(int(seconds * 1e6))
    else:
        time.sleep(seconds)


def pull_low(enable: "Any", pwm: "Any", seconds: float = 0.001) -> None:
    """Take both pins low for `seconds`. A Pico's timer, stopped sooner, could freeze high."""
    set_duty(pwm, 0)
    gpio(enable, False)
    settle(pwm, seconds)


def free(*pins: "Any") -> None:
    """Hand pins back to the platform. machine.Pin has no deinit(), and keeps its level."""
    for pin in pins:
        if hasattr(pin, "deinit"):
            pin.deinit()
