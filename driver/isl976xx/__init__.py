"""Drivers for Intersil/Renesas LED backlight chips. Import the module of your part.

The private helpers serve every part, and live here because this module is loaded in any case.
"""


class BusError(OSError):
    """A transfer failed, retries included. The bus is unlocked again."""


def _need(ok: object, name: str, values: object) -> None:
    if not ok:
        raise ValueError("%s must be %s" % (name, values))


def _scale(name: str, value: float, count: int, least: int = 1, full: float = 1) -> int:
    """Turn 0..`full` into 0..`count`. Anything above 0 gives at least `least`."""
    _need(isinstance(value, (int, float)) and 0 <= value <= full, name, "0 to %s" % full)
    return max(least, round(value * count / full)) if value else 0
