"""What to do about a bus that is locked or fails, and a chip that is slow to answer."""

import time

from micropython import const

from isl976xx import BusError

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from isl976xx._types import Core

_LOCKED = const(11)  # the errno of a bus that stays locked: EAGAIN on Linux and on the boards


def wait_for_lock(bus: "Any") -> None:
    """Lock a busio bus. adafruit_bus_device would wait for ever; this gives up after a second."""
    for _ in range(1000):
        if bus.try_lock():
            return
        time.sleep(0.001)
    raise BusError(_LOCKED, "bus locked")


def wait_for_chip(light: "Core", woken_by_pwm: object) -> None:
    """Keep asking a chip for 0.1 s after EN rose. A larger capacitor on VDC makes it slower."""
    tries = 0
    while True:
        time.sleep(0.001)
        try:
            return light._identify()
        except BusError as error:
            tries += light._retries + 1
            if tries >= 100 or error.args[0] == _LOCKED:
                message = "the chip did not wake"
                if woken_by_pwm:
                    message += " (a timer's full duty may have gaps: use enable= in place of pwm=)"
                raise bus_error(message, error)


def bus_error(message: str, cause: OSError) -> BusError:
    """Add the cause's text to a message, and keep its errno. pyftdi's errors have none."""
    if cause.args and isinstance(cause.args[0], int):
        return BusError(cause.args[0], "%s: %s" % (message, cause.args[-1]))
    return BusError("%s: %s" % (message, cause))
