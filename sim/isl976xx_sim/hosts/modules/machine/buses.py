"""`machine.I2C` and `machine.SPI`. Neither has a lock."""

from collections.abc import Iterable
from typing import Any

from isl976xx_sim.hosts import rp2040
from isl976xx_sim.hosts.buses import I2CController, SPIController
from isl976xx_sim.hosts.host import Host, running
from isl976xx_sim.hosts.modules.machine.pins import line_of
from isl976xx_sim.ports.port import Buffer

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def _bytes(data: Buffer | str) -> bytes:
    """To MicroPython, text is a buffer too."""
    return data.encode() if isinstance(data, str) else bytes(data)


def _name(pin: object) -> str | None:
    return None if pin is None else line_of(pin).name


class I2C(I2CController):
    """A ``machine.I2C``. With no pins given, it is on the chip's, or on an RP2040's usual ones."""

    _in_hardware = True

    def __init__(
        self,
        id: object = 0,
        *,
        scl: object = None,
        sda: object = None,
        freq: float = 400_000,
        timeout: int = 50_000,
    ) -> None:
        clock, data = (None if pin is None else line_of(pin) for pin in (scl, sda))
        host = clock.host if clock else running()
        if self._in_hardware and (gpios := host.profile.rp2040_gpios):
            rp2040.check_pins("I2C", id, gpios, SCL=_name(clock), SDA=_name(data))
            usual = [host.line(number) for number in rp2040.I2C_PINS[id == 1]]
            clock, data = clock or usual[0], data or usual[1]
        self._open(host, clock, data, freq)

    def scan(self) -> list[int]:
        return self._scan()

    def writeto(self, addr: int, buf: Buffer, stop: bool = True, /) -> int:
        """Write, and return how many bytes were acknowledged."""
        return self._exchange(addr, _bytes(buf), 0).acknowledged - 1

    def writevto(self, addr: int, vector: Iterable[Buffer], stop: bool = True, /) -> int:
        return self.writeto(addr, b"".join(map(_bytes, vector)))

    def readfrom(self, addr: int, nbytes: int, stop: bool = True, /) -> bytes:
        return self._exchange(addr, b"", nbytes).data or b""

    def readfrom_into(self, addr: int, buf: bytearray, stop: bool = True, /) -> None:
        buf[:] = self.readfrom(addr, len(buf))

    def writeto_mem(self, addr: int, memaddr: int, buf: Buffer, *, addrsize: int = 8) -> None:
        """Write from a register on. Where `writeto` would give a short count, this is silent."""
        self.writeto(addr, memaddr.to_bytes(addrsize // 8) + _bytes(buf))

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int, *, addrsize: int = 8) -> bytes:
        """Read from a register on. A NACK of the register that the port hides gives zeros."""
        data = bytearray(nbytes)
        self.readfrom_mem_into(addr, memaddr, data, addrsize=addrsize)
        return bytes(data)

    def readfrom_mem_into(
        self, addr: int, memaddr: int, buf: bytearray, *, addrsize: int = 8
    ) -> None:
        """Read into a buffer, which a hidden NACK leaves as it was."""
        if data := self._exchange(addr, memaddr.to_bytes(addrsize // 8), len(buf)).data:
            buf[:] = data


class SoftI2C(I2C):
    """A ``machine.SoftI2C``, which can use any pins."""

    _in_hardware = False

    def __init__(
        self, scl: object, sda: object, *, freq: float = 400_000, timeout: int = 50_000
    ) -> None:
        super().__init__(scl=scl, sda=sda, freq=freq)


class SPI(SPIController):
    """A ``machine.SPI``. Only its `repr` tells the clock."""

    MSB, LSB = 0, 1

    def __init__(
        self,
        id: object = 0,
        baudrate: int = 1_000_000,
        *,
        sck: object = None,
        mosi: object = None,
        miso: object = None,
        _host: Host | None = None,
        **settings: int,
    ) -> None:
        self._id = id
        self._settings = {"polarity": 0, "phase": 0, "bits": 8, "firstbit": self.MSB}
        host = _host or running()
        pins = {"SCK": _name(sck), "MOSI": _name(mosi), "MISO": _name(miso)}
        if self._divided and (gpios := host.profile.rp2040_gpios):
            rp2040.check_pins("SPI", id, gpios, **pins)
        self._open(host)
        self.init(baudrate, **settings)

    def __repr__(self) -> str:
        mode = "polarity={polarity}, phase={phase}, bits={bits}".format(**self._settings)
        return f"SPI({self._id}, baudrate={self._reported}, {mode})"

    def init(self, baudrate: int | None = None, **settings: int) -> None:
        """Change any of `baudrate`, `polarity`, `phase`, `bits` and `firstbit`."""
        if unknown := settings.keys() - self._settings.keys():
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        if baudrate is not None:
            self._baudrate = baudrate
        now = self._settings = self._settings | settings
        self._configure(self._baudrate, now["polarity"], now["phase"], now["bits"])

    def deinit(self) -> None:
        """The pins keep their levels."""

    def write(self, buf: Buffer) -> None:
        self._transfer(buf)

    def read(self, nbytes: int, write: int = 0) -> bytes:
        """Read, while writing one value."""
        return self._transfer(bytes([write]) * nbytes)

    def readinto(self, buf: bytearray, write: int = 0) -> None:
        buf[:] = self.read(len(buf), write)

    def write_readinto(self, write_buf: Buffer, read_buf: bytearray) -> None:
        if len(write_buf) != len(read_buf):
            raise ValueError("buffers must be the same length")
        read_buf[:] = self._transfer(write_buf)

    def _transfer(self, data: Buffer) -> bytes:
        if self._settings["firstbit"] == self.LSB:
            return self._exchange(_bytes(data).translate(_MIRRORED)).translate(_MIRRORED)
        return self._exchange(_bytes(data))


class SoftSPI(SPI):
    """A ``machine.SoftSPI``. No divider rounds its clock."""

    _divided = False

    def __init__(self, baudrate: int = 500_000, **settings: Any) -> None:
        super().__init__("soft", baudrate, **settings)
