"""What differs between CircuitPython's and MicroPython's pins. Loaded only if there are pins.

A pin is a ``digitalio`` or ``pwmio`` object, a ``machine`` one, or None where that is said.
"""

import time

from isl976xx import _need

if False:  # for the type checker
    from typing import Any

# A board's sleep() is good to a millisecond only, and a chip that wakes leaves less room.
_sleep_us: "Any" = getattr(time, "sleep_us", None)
try:
    if hasattr(__import__("supervisor"), "ticks_ms"):  # CircuitPython's, and no namesake on a Pi
        _sleep_us = __import__("microcontroller").delay_us
except ImportError:
    pass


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


def settle(pin: "Any", micros: int = 100) -> None:
    """Wait until a PWM pin, if there is one, has its new duty, and then for `micros`."""
    if pin:
        micros += int(1_010_000 / get_hertz(pin))  # a period, and 1% for a rounded frequency
    if _sleep_us:
        _sleep_us(micros)
    else:
        time.sleep(micros / 1e6)


def pull_low(enable: "Any", pwm: "Any") -> None:
    """Take both pins low, and wait for that: a Pico's timer stops at whatever level it has."""
    set_duty(pwm, 0)
    gpio(enable, False)
    settle(pwm)


def free(*pins: "Any") -> None:
    """Hand pins back to the platform. machine.Pin has no deinit(), and keeps its level."""
    for pin in pins:
        if hasattr(pin, "deinit"):
            pin.deinit()
