"""A port on the daisy chain that stands in for ``busio.SPI``."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from isl976xx_sim.chip.chain import Chain
from isl976xx_sim.chip.pins import Pin
from isl976xx_sim.ports.port import Buffer, Port
from isl976xx_sim.time.clock import Clock


class SPIMethods(Port, ABC):
    """The transfers of a ``busio.SPI``, on top of one that a subclass gives."""

    def write(self, buffer: Buffer, *, start: int = 0, end: int | None = None) -> None:
        """Write."""
        self._transfer(bytes(buffer[start:end]))

    def readinto(
        self, buffer: bytearray, *, start: int = 0, end: int | None = None, write_value: int = 0
    ) -> None:
        """Read, while writing one value."""
        buffer[start:end] = self._transfer(bytes([write_value]) * len(buffer[start:end]))

    def write_readinto(
        self,
        out_buffer: Buffer,
        in_buffer: bytearray,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        """Write and read at once."""
        out = bytes(out_buffer[out_start:out_end])
        if len(out) != len(in_buffer[in_start:in_end]):
            raise ValueError("buffer slices must be of equal length")
        in_buffer[in_start:in_end] = self._transfer(out)

    @abstractmethod
    def _transfer(self, data: bytes) -> bytes:
        """Write `data`, and return what was read meanwhile."""


class SPIPort(SPIMethods):
    """A ``busio.SPI``, with the last SDO on MISO. `watchers` get the bytes of each write.

    Until something drives ``pins["cs"]``, each transfer lowers and raises /CS itself, as CE0 of
    a Raspberry Pi does.
    """

    def __init__(self, chain: Chain | None, clock: Clock) -> None:
        super().__init__()
        self.frequency: float = 100_000
        self.watchers: list[Callable[[bytes], None]] = []
        self._chain = chain
        self._clock = clock
        self._rising = True

    def configure(
        self, *, baudrate: float = 100_000, polarity: int = 0, phase: int = 0, bits: int = 8
    ) -> None:
        if baudrate <= 0 or polarity not in (0, 1) or phase not in (0, 1) or bits != 8:
            raise ValueError("baudrate must be above 0, polarity and phase 0 or 1, and bits 8")
        self.frequency = baudrate
        self._rising = polarity == phase

    def exchange(self, data: bytes, select: Pin | None = None) -> bytes:
        """Write `data`, and return what was read. A `select` pin is low meanwhile."""
        with self._clock.lock:
            self._begin()
            if select:
                driven, select.value = select.driven, False
            returned = self._shift(int.from_bytes(data), len(data) * 8)
            self._clock.advance(len(data) * 8 / self.frequency)
            for watcher in self.watchers:
                watcher(data)
            if select:
                select.value, select.driven = True, driven
        self._clock.sleep(0)
        return returned.to_bytes(len(data))

    def _shift(self, bits: int, count: int) -> int:
        chain = self._chain
        if chain is None:
            return 0
        if self._rising != chain.board.layout.samples_rising and not chain.cs.value:
            chain.report_wrong_edge()
            bits = bits << 1 & (1 << count) - 1
        return chain.shift(bits, count, self.frequency)

    def _transfer(self, data: bytes) -> bytes:
        chain = self._chain
        return self.exchange(data, chain.cs if chain and not chain.cs.driven else None)
