"""The registers of an I²C part by address, and the fields of register 0x08."""

from micropython import const

from isl976xx import _exclusive, _need, _whole

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from isl976xx._types import Core

_LEVEL = const(0x00)
_CONTROL = const(0x01)
_MODE = const(0x06)  # in _CONTROL: PWM_MD and PWM_SEL


def read(light: "Core", register: int) -> int:
    """`Backlight.read_register`."""
    return light._read(_known(light, register))


def write(light: "Core", register: int, value: int) -> None:
    """`Backlight.write_register`."""
    register = _known(light, register)
    value = _whole("value", value, 255)
    if register == _CONTROL:
        _write_control(light, value)
    else:
        light._transfer(bytes((register, value)))
        if register in light._copy:
            light._copy[register][1] = value


@_exclusive
def set_field(light: "Core", field: "Any", value: object) -> None:
    """Give a `Field` one of its values."""
    _need(value in field.values, field.name, field.values or "left unset: this part has none")
    mask = len(field.values) - 1 << field.shift
    light._config = light._config & ~mask | field.values.index(value) << field.shift


def _known(light: "Core", register: int) -> int:
    _need(register in light._REGISTERS, "register", sorted(light._REGISTERS))
    return int(register)


def _write_control(light: "Core", value: int) -> None:
    previous = light._control & _MODE
    if light._pins:
        light._pins.control(value)
    else:
        light._control = value
    if value & _MODE == _MODE and getattr(light, "_BOTH_BITS_KEEP_MODE", False):
        light._copy[_CONTROL][1] = light._control & ~_MODE | previous
    if light.mode in ("bus", "dpst"):  # the chip may have dropped a level in its last mode
        light._copy[_LEVEL][1] = light._read(_LEVEL)
