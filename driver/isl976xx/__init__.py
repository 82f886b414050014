"""Drivers for Intersil/Renesas LED backlight chips. Import the module of your part.

The private helpers serve every part, and live here because this module is loaded in any case.
"""

import sys

__version__ = "0.1.0"

if False:  # for the type checker
    from typing import Any

if sys.implementation.name == "cpython":
    from isl976xx._threads import _exclusive as _exclusive
else:

    def _exclusive(method: "Any") -> "Any":  # type: ignore[misc]
        """A board takes no lock: a timer's callback would wait for the code that it interrupts."""
        return method


class BusError(OSError):
    """A transfer failed, retries included. The bus is unlocked again.

    It has the ``errno`` and the text of the platform's own error. An adapter that was unplugged
    needs a new bus object, and a new driver on that.
    """


def _need(ok: object, name: str, values: object) -> None:
    if not ok:
        raise ValueError("%s must be %s" % (name, values))


def _whole(name: str, value: int, top: int, low: int = 0) -> int:
    """Check an integer of any kind, such as NumPy's, and return it as an int."""
    ok = value in range(low, top + 1) and not isinstance(value, float)
    _need(ok, name, "%s to %s, and whole" % (low, top))
    return int(value)


def _scale(name: str, value: float, count: int, least: int = 1, full: float = 1) -> int:
    """Turn any kind of number in 0..`full` into 0..`count`. Above 0 gives at least `least`."""
    try:
        ok = 0 <= value <= full
    except TypeError:
        ok = False
    _need(ok, name, "0 to %s" % full)
    return max(least, round(float(value) * count / full)) if value else 0
