"""I²C, SPI and UART, as CircuitPython and Blinka have them."""

from typing import Any

from isl976xx_sim.hosts import rp2040
from isl976xx_sim.hosts.buses import I2CController, SPIController
from isl976xx_sim.hosts.host import Host
from isl976xx_sim.hosts.modules.busio_uart import UART
from isl976xx_sim.hosts.modules.claims import Claim
from isl976xx_sim.hosts.runtime import Line
from isl976xx_sim.ports.i2c import I2CMethods
from isl976xx_sim.ports.port import Port
from isl976xx_sim.ports.spi import SPIMethods
from isl976xx_sim.time.virtual_time import poll

__all__ = ["I2C", "SPI", "UART"]


class _LockedBus(Claim, Port):
    locked = False

    def try_lock(self) -> bool:
        clock = self._line.host.clock
        if self.locked:
            poll(clock)
        return super().try_lock()

    def _take_block(self, bus: rp2040.Bus, **pins: Line | None) -> None:
        """On an RP2040, the clock's pin sets the block, which must be free and reach the rest."""
        host, gpio = self._line.host, self._line.gpio
        if gpio is None:
            return
        block, gpios = rp2040.block_of(bus, gpio), host.profile.rp2040_gpios
        names = {signal: pin.name for signal, pin in pins.items() if pin}
        rp2040.check_pins(bus, block, gpios, **names)
        for name, number in gpios.items():
            other = host.line(name).owner
            is_rival = other is not self and type(other) is type(self)
            if is_rival and rp2040.block_of(bus, number) == block:
                raise ValueError(f"{bus} peripheral in use, on {name}")

    def _need_lock(self, on_blinka_too: bool = False) -> None:
        if self._line and not self.locked and (self._strict or on_blinka_too):
            raise RuntimeError("Function requires lock")


class I2C(_LockedBus, I2CController, I2CMethods):
    def __init__(
        self, scl: Line, sda: Line, frequency: float = 100_000, timeout: int = 255
    ) -> None:
        with self._claiming(scl, sda):
            self._take_block("I2C", SCL=scl, SDA=sda)
            self._open(scl.host, scl, sda, frequency)
            if where := self._miswired:
                raise RuntimeError(f"No pull up found on SDA or SCL; check your wiring{where}")

    def probe(self, address: int) -> bool:
        self._need_lock()
        return bool(self._port.probe(address))

    def scan(self) -> list[int]:
        self._need_lock()
        return self._scan()

    def _transfer(self, address: int, out: bytes, count: int) -> bytes:
        self._need_lock()
        return self._exchange(address, out, count).data or b""


class SPI(_LockedBus, SPIController, SPIMethods):
    def __init__(self, clock: Line, MOSI: Line | None = None, MISO: Line | None = None) -> None:
        with self._claiming(clock, *filter(None, (MOSI, MISO))):
            self._take_block("SPI", SCK=clock, MOSI=MOSI, MISO=MISO)
        self._open(clock.host)
        self._configure(250_000, 0, 0, 8)

    @property
    def frequency(self) -> int:
        """The clock in Hz, as this port reports it."""
        return self._reported

    def configure(
        self, *, baudrate: float = 100_000, polarity: int = 0, phase: int = 0, bits: int = 8
    ) -> None:
        self._need_lock(on_blinka_too=True)
        self._configure(baudrate, polarity, phase, bits)

    def _transfer(self, data: bytes) -> bytes:
        self._need_lock()
        return self._exchange(data)


def default_i2c(host: Host) -> Any:
    """What ``board.I2C()`` gives. It stays on the board's own SCL and SDA if the chip is moved."""
    profile = host.profile
    fixed = "SCL" in (*profile.pins, *profile.aliases) and not profile.any_pin
    scl, sda = ("SCL", "SDA") if fixed else (host.wiring["scl"], host.wiring["sda"])
    return i2c_on(host.line(scl), host.line(sda))


def i2c_on(scl: Line, sda: Line, hertz: float = 100_000) -> Any:
    """The bus on two pins: the same object, until it is deinitialised."""
    return scl.owner if isinstance(scl.owner, I2C) else I2C(scl, sda, frequency=hertz)


def default_spi(host: Host) -> Any:
    clock, mosi, miso = map(host.line, ("SCK", "MOSI", "MISO"))
    return clock.owner if isinstance(clock.owner, SPI) else SPI(clock, mosi, miso)
