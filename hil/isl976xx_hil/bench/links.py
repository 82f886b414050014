"""Stand-ins for a firmware's buses and pins, which put a driver on the bench."""

import contextlib
from collections.abc import Callable, Iterator

from isl976xx_sim.ports.i2c import I2CMethods
from isl976xx_sim.ports.port import Buffer, Port


@contextlib.contextmanager
def _no_nack() -> Iterator[None]:
    """The driver takes a RuntimeError for a failed transfer, but here it is an error of ours."""
    try:
        yield
    except RuntimeError as error:
        raise SystemError(repr(error)) from error


class I2CLink(I2CMethods):
    """A ``busio.I2C``, so that the driver takes the path that it takes on a Feather or a Pi."""

    def __init__(self, transfer: Callable[[int, bytes, int], bytes]) -> None:
        super().__init__()
        self._function = transfer

    def _transfer(self, address: int, out: bytes, count: int) -> bytes:
        with _no_nack():
            return self._function(address, out, count)


class SPILink(Port):
    """A ``busio.SPI`` that drives /CS itself."""

    def __init__(self, transfer: Callable[[bytes, float, int], bytes]) -> None:
        super().__init__()
        self._function = transfer
        self._hertz, self._mode = 100_000, 0

    def configure(self, *, baudrate: int, polarity: int, phase: int) -> None:
        self._hertz, self._mode = baudrate, polarity << 1 | phase

    def write(self, buffer: Buffer) -> None:
        with _no_nack():
            self._function(bytes(buffer), self._hertz, self._mode)


class PinLink:
    """A ``digitalio.DigitalInOut``."""

    def __init__(self, read: Callable[[], bool], write: Callable[[bool], None]) -> None:
        self._read = read
        self._write = write

    @property
    def value(self) -> bool:
        return self._read()

    @value.setter
    def value(self, value: bool) -> None:
        self._write(bool(value))

    def switch_to_output(self, value: bool = False) -> None:
        self.value = value


class PwmLink:
    """A ``pwmio.PWMOut``. A new `frequency` applies from the next `duty_cycle`."""

    def __init__(self, write: Callable[[float, float], None], frequency: float) -> None:
        self.frequency = frequency
        self._write = write
        self._duty = 0

    @property
    def duty_cycle(self) -> int:
        """0 to 65535."""
        return self._duty

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        self._write(value / 0xFFFF, self.frequency)
        self._duty = value
