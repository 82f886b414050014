"""What differs between CircuitPython's and MicroPython's pins. Loaded only if there are pins.

A pin is a ``digitalio`` or ``pwmio`` object, a ``machine`` one, or None where that is said.
"""

if False:  # for the type checker, and shorter in .mpy than a TYPE_CHECKING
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


def set_pwm(pin: "Any", value: int) -> None:
    """Set the 16-bit duty of a PWM pin, if there is one."""
    if hasattr(pin, "freq"):
        pin.duty_u16(value)
    elif pin:
        pin.duty_cycle = value


def get_pwm(pin: "Any") -> "tuple[int, int]":
    """A PWM pin's 16-bit duty and its frequency."""
    return (pin.duty_u16(), pin.freq()) if hasattr(pin, "freq") else (pin.duty_cycle, pin.frequency)


def free(pin: "Any") -> None:
    """Hand a pin back to the platform. machine.Pin has no deinit(), and keeps its level."""
    if hasattr(pin, "deinit"):
        pin.deinit()
