"""A port on the daisy chain that stands in for ``busio.SPI``."""

from isl976xx_sim.chip.chain import Chain
from isl976xx_sim.ports.port import Buffer, Port


class SPIPort(Port):
    """A ``busio.SPI``, with the last SDO on MISO.

    Until something drives ``pins["cs"]``, each transfer lowers and raises /CS itself, as CE0 of
    a Raspberry Pi does.
    """

    def __init__(self, chain: Chain) -> None:
        super().__init__()
        self.frequency = 100_000
        self._chain = chain
        self._rising = True

    def configure(
        self, *, baudrate: int = 100_000, polarity: int = 0, phase: int = 0, bits: int = 8
    ) -> None:
        """Set the clock and the mode."""
        if baudrate <= 0 or polarity not in (0, 1) or phase not in (0, 1) or bits != 8:
            raise ValueError("baudrate must be above 0, polarity and phase 0 or 1, and bits 8")
        self.frequency = baudrate
        self._rising = polarity == phase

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

    def _transfer(self, data: bytes) -> bytes:
        self._begin()
        chain, count = self._chain, len(data) * 8
        automatic = not chain.cs.driven
        if automatic:
            chain.cs.value = False
        bits = int.from_bytes(data)
        if self._rising != chain.board.layout.samples_rising and not chain.cs.value:
            chain.clock.violate("spi_mode", "data changes on the clock edge that the chip samples")
            bits = bits << 1 & (1 << count) - 1
        returned = chain.shift(bits, count, self.frequency)
        chain.clock.advance(count / self.frequency)
        if automatic:
            chain.cs.value = True
            chain.cs.driven = False
        return returned.to_bytes(len(data))
