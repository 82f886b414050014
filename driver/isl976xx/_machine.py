"""Reads a register through MicroPython's ``machine.I2C``. Loaded only on such a bus."""

from micropython import const

if False:  # for the type checker
    from typing import Any

_ID = const(0x03)  # a register that never reads 0
_EIO = const(5)


def read(bus: "Any", address: int, register: int) -> int:
    """``readfrom_mem`` hides a NACK of the register byte, and gives 0. So a 0 is checked.

    ``writeto`` and ``readfrom`` would show the NACK, but a timer's callback could come between
    the two and move the chip's register pointer.
    """
    value: int = bus.readfrom_mem(address, register, 1)[0]
    if not (value or bus.readfrom_mem(address, _ID, 1)[0]):
        raise OSError(_EIO)
    return value or bus.readfrom_mem(address, register, 1)[0]
