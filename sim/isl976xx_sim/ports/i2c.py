"""An I²C bus byte by byte, and a port on it that stands in for ``busio.I2C``."""

import errno
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol

from isl976xx_sim.clock import Clock
from isl976xx_sim.ports.port import Buffer, Port


class Target(Protocol):
    """Anything that answers on the bus."""

    def start(self, address: int, hertz: float) -> bool:
        """Whether it acknowledges the address."""

    def write(self, byte: int) -> bool:
        """Whether it acknowledges the byte."""

    def read(self) -> int:
        """Its next byte."""


class I2CBus:
    """Open-drain wires: a write reaches every target that answers, and reads are ANDed."""

    def __init__(self, targets: Sequence[Target] = ()) -> None:
        self.targets = list(targets)
        self._talking: list[Target] = []

    def start(self, address: int, hertz: float) -> bool:
        """Whether any target acknowledges the address."""
        self._talking = [target for target in self.targets if target.start(address, hertz)]
        return bool(self._talking)

    def write(self, byte: int) -> bool:
        """Whether any target acknowledges the byte."""
        acknowledged = False
        for target in self._talking:
            acknowledged |= target.write(byte)
        return acknowledged

    def read(self) -> int:
        """The next byte on the wire."""
        byte = 0xFF
        for target in self._talking:
            byte &= target.read()
        return byte

    def transfer(self, address: int, out: bytes, count: int, hertz: float) -> bytes | None:
        """Write `out`, then read `count` bytes. None stands for a NACK."""
        if not self.start(address, hertz) or not all(map(self.write, out)):
            return None
        return bytes([self.read() for _ in range(count)]) if count else b""


class I2CMethods(Port, ABC):
    """The transfers of a ``busio.I2C``, on top of one that a subclass gives."""

    def writeto(
        self, address: int, buffer: Buffer, *, start: int = 0, end: int | None = None
    ) -> None:
        """Write."""
        self._transfer(address, bytes(buffer[start:end]), 0)

    def readfrom_into(
        self, address: int, buffer: bytearray, *, start: int = 0, end: int | None = None
    ) -> None:
        """Read."""
        buffer[start:end] = self._transfer(address, b"", len(buffer[start:end]))

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: Buffer,
        in_buffer: bytearray,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        """Write, then read after a repeated start."""
        out, count = bytes(out_buffer[out_start:out_end]), len(in_buffer[in_start:in_end])
        in_buffer[in_start:in_end] = self._transfer(address, out, count)

    @abstractmethod
    def _transfer(self, address: int, out: bytes, count: int) -> bytes:
        """Write `out`, then read `count` bytes."""


class I2CPort(I2CMethods):
    """A ``busio.I2C``. A transfer takes its time at `frequency`, and a NACK is an OSError."""

    def __init__(self, bus: I2CBus, clock: Clock, frequency: float) -> None:
        super().__init__()
        self.bus = bus
        self.frequency = frequency
        self._clock = clock

    def probe(self, address: int) -> bool:
        """Whether anything answers at the address."""
        found = self.bus.start(address, self.frequency)
        self._clock.advance(11 / self.frequency)
        return found

    def scan(self) -> list[int]:
        """The addresses that answer."""
        return [address for address in range(0x08, 0x78) if self.probe(address)]

    def _transfer(self, address: int, out: bytes, count: int) -> bytes:
        self._begin()
        data = self.bus.transfer(address, out, count, self.frequency)
        length = 1 + len(out) + count + (1 if out and count else 0)
        self._clock.advance((9 * length + 2) / self.frequency)
        if data is None:
            raise OSError(errno.ENODEV, f"NACK from 0x{address:02X}")
        return data
