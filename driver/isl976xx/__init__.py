"""Drivers for Intersil/Renesas LED backlight chips. Import the module of your part."""

__version__ = "0.3.0"


class BusError(OSError):
    """A transfer failed, retries included. The bus is unlocked again.

    It has the ``errno`` and the text of the platform's own error. An adapter that was unplugged
    needs a new bus object, and a new driver on that.
    """


class WrongChipError(RuntimeError):
    """Something answers at the address, but its ID is not that of an ISL976xx."""
