"""What every driver shares: checks of values, the lock of a busio bus, and ``with``."""

import sys
import time

from micropython import const

from isl976xx import BusError

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from typing import Any, Self

_EAGAIN = const(11)

if sys.implementation.name == "cpython":
    from isl976xx._threads import exclusive as exclusive
else:

    def exclusive(method: "Any") -> "Any":  # type: ignore[misc]
        """A board takes no lock: a timer's callback would wait for the code that it interrupts."""
        return method


class Driver:
    """A ``with`` block ends in ``deinit()``."""

    if _TYPE_CHECKING:

        def deinit(self) -> None: ...

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *args: object) -> None:
        try:
            self.deinit()
        except KeyboardInterrupt:  # as from a second Ctrl-C
            self.deinit()
            raise


def need(ok: object, name: str, values: object) -> None:
    """Refuse a value, and say what it must be."""
    if not ok:
        raise ValueError("%s must be %s" % (name, values))


def whole(name: str, value: int, top: int, low: int = 0) -> int:
    """Check an integer of any kind, such as NumPy's, and return it as an int."""
    ok = value in range(low, top + 1) and not isinstance(value, float)
    need(ok, name, "a whole number, %s to %s" % (low, top))
    return int(value)


def scale(name: str, value: float, count: int, least: int = 1, full: float = 1) -> int:
    """Turn any kind of number in 0..`full` into 0..`count`. Above 0 gives at least `least`."""
    try:
        ok = 0 <= value <= full
    except TypeError:
        ok = False
    need(ok, name, "0 to %s" % full)
    return max(least, round(float(value) * count / full)) if value else 0


def bus_error(message: str, cause: Exception) -> BusError:
    """Add the cause's text to a message, and keep its errno. pyftdi's errors have none."""
    if cause.args and isinstance(cause.args[0], int):
        return BusError(cause.args[0], "%s: %s" % (message, cause.args[-1]))
    return BusError("%s: %s" % (message, cause))


def lock(bus: "Any") -> None:
    """Lock a busio bus. adafruit_bus_device would wait for ever; this gives up after a second."""
    for _ in range(1000):
        try:
            if bus.try_lock():
                return
        except BaseException:  # Ctrl-C, or a multiplexer's NACK, comes with the lock taken
            unlock(bus)
            raise
        time.sleep(0.001)
    raise BusError(_EAGAIN, "bus locked")


def unlock(bus: "Any") -> None:
    """Adafruit's multiplexers first write to their chip, and keep the lock if that fails."""
    try:
        bus.unlock()
    except (OSError, RuntimeError):
        if not hasattr(bus, "tca"):
            raise
        unlock(bus.tca.i2c)


def reclaim(bus: "Any") -> None:
    """Before the light is put out, free a lock that some interrupted call has left held."""
    while hasattr(bus, "tca"):  # a multiplexer's channel would wait for ever
        bus = bus.tca.i2c
    if hasattr(bus, "try_lock"):
        try:
            lock(bus)
        except BusError:
            pass
        bus.unlock()
