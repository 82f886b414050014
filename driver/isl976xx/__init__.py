"""Drivers for Intersil/Renesas LED backlight chips. Import the module of your part.

The private helpers here serve every part. They hide what differs between CircuitPython's and
MicroPython's pins and buses, and live in this module because it is loaded in any case.
"""

import time

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class BusError(OSError):
    """A transfer failed, retries included. The bus is unlocked again."""


def _need(ok: object, name: str, values: object) -> None:
    if not ok:
        raise ValueError("%s must be %s" % (name, values))


def _scale(name: str, value: float, count: int, least: int = 1, full: float = 1) -> int:
    """Turn 0..`full` into 0..`count`. Anything above 0 gives at least `least`."""
    _need(isinstance(value, (int, float)) and 0 <= value <= full, name, "0 to %s" % full)
    return max(least, round(value * count / full)) if value else 0


def _lock(bus: "Any") -> None:
    """Lock a busio bus. adafruit_bus_device would wait for ever; this gives up after a second."""
    for _ in range(1000):
        if bus.try_lock():
            return
        time.sleep(0.001)
    raise BusError("bus is locked")


def _gpio(pin: "Any", value: bool) -> "Any":
    """Make a pin an output, and return the level it had. Blinka pulses it low first."""
    old = pin.value
    if callable(old):
        old = old()
        pin.init(pin.OUT, value=value)
    else:
        pin.switch_to_output(value)
    return old


def _set_pwm(pin: "Any", value: int) -> None:
    """Set the 16-bit duty of a PWM pin, if there is one."""
    if hasattr(pin, "freq"):
        pin.duty_u16(value)
    elif pin:
        pin.duty_cycle = value


def _get_pwm(pin: "Any") -> "tuple[int, int]":
    """A PWM pin's 16-bit duty and its frequency."""
    return (pin.duty_u16(), pin.freq()) if hasattr(pin, "freq") else (pin.duty_cycle, pin.frequency)


def _free(pin: "Any") -> None:
    """Hand a pin back to the platform. machine.Pin has no deinit(), and keeps its level."""
    if hasattr(pin, "deinit"):
        pin.deinit()
