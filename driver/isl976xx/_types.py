"""The objects that the drivers accept and pass on. Only type checkers import this module."""

from typing import Any, Protocol, TypeAlias


class _Lockable(Protocol):
    def try_lock(self) -> bool: ...
    def unlock(self) -> None: ...


class _MachineI2C(Protocol):
    def readfrom_mem(self, address: int, register: int, count: int, /) -> bytes: ...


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


class Core(Protocol):
    """What the modules that are loaded on demand use of an I²C part's `Backlight`."""

    _REGISTERS: dict[int, int]
    _MODES: tuple[str, ...]
    _PWM_HERTZ: tuple[int, int]
    _SHARED_ENABLE: bool

    _copy: dict[int, bytearray]
    _control: int
    _config: int
    _mask: int
    _phase: int
    _pins: Any
    _retries: int

    enabled: bool
    brightness: float
    pwm_level: int
    mode: str

    def _identify(self) -> None: ...
    def _sync(self) -> bool: ...
    def _read(self, register: int) -> int: ...
    def _transfer(self, message: bytes | bytearray) -> None: ...
