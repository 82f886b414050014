"""Digital pins, of ``digitalio`` or of ``machine``, and a wait that is finer than sleep()."""

import time

from micropython import const

from isl976xx._common import need

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from typing import Any

_sleep_us: "Any" = getattr(time, "sleep_us", None)
try:
    if hasattr(__import__("supervisor"), "ticks_ms"):  # CircuitPython's, and no namesake on a Pi
        _sleep_us = __import__("microcontroller").delay_us
except ImportError:
    pass


def sleep_us(micros: int) -> None:
    """A board's sleep() is good to a millisecond only."""
    if _sleep_us:
        _sleep_us(micros)
    else:
        time.sleep(micros / 1e6)


def check_pin(name: str, pin: "Any") -> None:
    """Refuse a pin's number or name in place of its object. None stands for no pin."""
    need(not pin or hasattr(pin, "value"), name, "a DigitalInOut or a machine.Pin")


def is_high(pin: "Any") -> bool:
    """The level of a pin."""
    return bool(pin.value() if callable(pin.value) else pin.value)


def make_output(pin: "Any", value: bool) -> None:
    """Drive a pin, if there is one. Blinka pulses it low first."""
    if hasattr(pin, "switch_to_output"):
        pin.switch_to_output(value)
    elif pin:
        pin.init(pin.OUT, value=value)


def release(*pins: "Any") -> None:
    """Hand pins back to the platform. machine.Pin has no deinit(), and keeps its level."""
    for pin in pins:
        if hasattr(pin, "deinit"):
            pin.deinit()
