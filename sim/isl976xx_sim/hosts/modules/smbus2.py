"""The `smbus2` package of a Raspberry Pi, whose header is bus 1."""

import errno
from collections.abc import Iterable, Iterator, Sequence
from typing import Self

from isl976xx_sim.hosts.buses import I2CController
from isl976xx_sim.hosts.host import running

__all__ = ["SMBus", "i2c_msg"]


class i2c_msg:
    """One part of a combined transfer."""

    def __init__(self, address: int, data: bytes, reads: bool) -> None:
        self.addr, self.buf, self.flags, self.len = address, data, int(reads), len(data)

    @classmethod
    def read(cls, address: int, length: int) -> Self:
        return cls(address, bytes(length), True)

    @classmethod
    def write(cls, address: int, buf: Iterable[int] | str) -> Self:
        return cls(address, buf.encode("latin-1") if isinstance(buf, str) else bytes(buf), False)

    def __iter__(self) -> Iterator[int]:
        return iter(self.buf)

    def __len__(self) -> int:
        return self.len

    def __bytes__(self) -> bytes:
        return self.buf


class SMBus(I2CController):
    """An ``smbus2.SMBus``. A value loses whatever does not fit its byte or word."""

    def __init__(self, bus: int | str | None = None, force: bool = False) -> None:
        self._is_open = False
        if bus is not None:
            self.open(bus)

    def open(self, bus: int | str) -> None:
        """Open a bus, by its number or its path."""
        path = bus if isinstance(bus, str) else f"/dev/i2c-{bus}"
        if path != "/dev/i2c-1":
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", path)
        self._open(running(), None, None, 100_000)
        self._is_open = True

    def close(self) -> None:
        self._is_open = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write_quick(self, i2c_addr: int, force: bool | None = None) -> None:
        self._transfer(i2c_addr, [])

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        return self._transfer(i2c_addr, [], 1)[0]

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        self._transfer(i2c_addr, [value])

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return self._transfer(i2c_addr, [register], 1)[0]

    def write_byte_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._transfer(i2c_addr, [register, value])

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        """Read two bytes, the low one first."""
        return int.from_bytes(self._transfer(i2c_addr, [register], 2), "little")

    def write_word_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        """Write two bytes, the low one first."""
        self._transfer(i2c_addr, [register, value, value >> 8])

    def read_i2c_block_data(
        self, i2c_addr: int, register: int, length: int, force: bool | None = None
    ) -> list[int]:
        return list(self._transfer(i2c_addr, [register], length))

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._transfer(i2c_addr, [register, *data])

    def write_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        """Write several bytes, after their count."""
        self._transfer(i2c_addr, [register, len(data), *data])

    def i2c_rdwr(self, *messages: i2c_msg) -> None:
        """Send the parts. A read goes with the write before it, after a repeated start."""
        left = list(messages)
        while left:
            part = left.pop(0)
            out = b"" if part.flags else part.buf
            if not part.flags and left and left[0].flags and left[0].addr == part.addr:
                part = left.pop(0)
            data = self._transfer(part.addr, out, part.len * part.flags)
            part.buf = data if part.flags else part.buf

    def _transfer(self, address: int, out: Iterable[int], count: int = 0) -> bytes:
        if not self._is_open:
            raise OSError(errno.EBADF, "the bus is not open")
        return self._exchange(address, bytes(byte & 0xFF for byte in out), count).data or b""
