"""An I²C bus byte by byte, and a port on it that stands in for ``busio.I2C``."""

import errno
import importlib
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from types import ModuleType, SimpleNamespace
from typing import NamedTuple, Protocol, cast

from isl976xx_sim.ports.port import Buffer, Port
from isl976xx_sim.time.clock import Clock


def _load_bus_device() -> None:
    """Load what the driver needs for a busio bus, and keep Blinka out of it.

    That library imports Blinka's ``busio`` for an annotation. With ``BLINKA_FT232H`` set, the
    import would search USB, and raise if it found no adapter.
    """
    earlier = sys.modules.get("busio")
    sys.modules["busio"] = cast(ModuleType, SimpleNamespace(I2C=object))
    try:
        importlib.import_module("adafruit_bus_device.i2c_device")
    finally:
        del sys.modules["busio"]
        if earlier:
            sys.modules["busio"] = earlier


_load_bus_device()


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
        self.addresses: set[int] | None = None  # of all that is fitted, where that is known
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

    def read_bytes(self, count: int) -> bytes:
        return bytes([self.read() for _ in range(count)]) if count else b""

    def explain_nack(self, address: int) -> str:
        if self.addresses is None or address in self.addresses:
            return f"NACK from 0x{address:02X}"
        return (
            f"NACK from 0x{address:02X}: no simulated device has this address. Add one with "
            "`--device veml7700`, `--device FILE.py` or `sim.add_device`"
        )

    def transfer(self, address: int, out: bytes, count: int, hertz: float) -> bytes | None:
        """Write `out`, then read `count` bytes. None stands for a NACK."""
        if not self.start(address, hertz) or not all(map(self.write, out)):
            return None
        return self.read_bytes(count)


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


class Reply(NamedTuple):
    """How a transfer went."""

    acknowledged: int  # bytes, the address included
    data: bytes | None  # None after a NACK


class I2CPort(I2CMethods):
    """A ``busio.I2C``. A transfer takes its time at `frequency`, and a NACK is an OSError.

    `watchers` get each transfer's address, the bytes written, and those read or None.
    """

    def __init__(self, bus: I2CBus, clock: Clock, frequency: float) -> None:
        super().__init__()
        self.bus = bus
        self.frequency = frequency
        self.watchers: list[Callable[[int, bytes, bytes | None], None]] = []
        self.addressed: set[int] = set()
        self._clock = clock
        self._nacked = range(0)
        self._nacked_byte = 0

    def nack(self, byte: int = 0, count: int = 1, *, after: int = 0) -> None:
        """Let `after` transfers through, then have one byte of the next `count` go unanswered.

        Byte 0 is the address, 1 the register and 2 its value. The chip gets the bytes before it.
        """
        self._nacked = range(self.transfers + after, self.transfers + after + count)
        self._nacked_byte = byte

    def probe(self, address: int) -> bool:
        with self._clock.lock:
            found = self.bus.start(address, self.frequency)
            self._clock.advance(11 / self.frequency)
        self._clock.sleep(0)
        return found

    def scan(self) -> list[int]:
        return [address for address in range(0x08, 0x78) if self.probe(address)]

    def exchange(self, address: int, out: bytes, count: int) -> Reply:
        """Write `out`, then read `count` bytes."""
        with self._clock.lock:
            cut = self.transfers in self._nacked and self._nacked_byte <= len(out)
            self.addressed.add(address)
            self._begin()
            sent = out[: max(0, self._nacked_byte - 1)] if cut else out
            acknowledged = 0 if cut and not self._nacked_byte else self._send(address, sent)
            whole = acknowledged > len(out)
            data = self.bus.read_bytes(count) if whole else None
            for watcher in self.watchers:
                watcher(address, out, data)
            length = 1 + len(out) + count + (1 if out and count else 0)
            self._clock.advance((9 * length + 2) / self.frequency)
        self._clock.sleep(0)
        return Reply(acknowledged, data)

    def _send(self, address: int, out: bytes) -> int:
        if not self.bus.start(address, self.frequency):
            return 0
        for sent, byte in enumerate(out, 1):
            if not self.bus.write(byte):
                return sent
        return 1 + len(out)

    def _transfer(self, address: int, out: bytes, count: int) -> bytes:
        data = self.exchange(address, out, count).data
        if data is None:
            raise OSError(errno.ENODEV, self.bus.explain_nack(address))
        return data
