"""The objects that the drivers accept. Only type checkers import this module."""

from typing import Any, Protocol, TypeAlias


class _Lockable(Protocol):
    def try_lock(self) -> bool: ...
    def unlock(self) -> None: ...


class _MachineI2C(Protocol):
    def readfrom_mem(self, __address: int, __register: int, __count: int) -> bytes: ...


class _MachineSPI(Protocol):
    def init(self, *, baudrate: int, polarity: int, phase: int) -> None: ...


class _DigitalInOut(Protocol):
    def switch_to_output(self, value: bool = ...) -> None: ...


class _MachinePin(Protocol):
    def value(self) -> Any: ...


class _PWMOut(Protocol):
    duty_cycle: int


class _MachinePWM(Protocol):
    def duty_u16(self) -> Any: ...


I2C: TypeAlias = _Lockable | _MachineI2C
SPI: TypeAlias = _Lockable | _MachineSPI
Pin: TypeAlias = _DigitalInOut | _MachinePin
PWM: TypeAlias = _PWMOut | _MachinePWM
