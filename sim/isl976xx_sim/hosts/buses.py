"""What the hosts' I²C and SPI objects share, whichever runtime's interface they have."""

from typing import Any

from isl976xx_sim.chip.pins import Pin
from isl976xx_sim.hosts.runtime import Line, Runtime
from isl976xx_sim.ports.i2c import I2CBus, I2CPort, Reply


class _Controller:
    """It lends a test the controls of the ideal port underneath."""

    _port: Any

    @property
    def transfers(self) -> int:
        """How many there have been. This is for tests, and no board has it."""
        return int(self._port.transfers)

    @transfers.setter
    def transfers(self, count: int) -> None:
        self._port.transfers = count

    def fail(self, count: int = 1, *, after: int = 0, error: BaseException | None = None) -> None:
        """Let `after` transfers through, then have `count` raise before they reach the chip."""
        self._port.fail(count, after=after, error=error)


class I2CController(_Controller):
    """An I²C peripheral. On other pins than those wired to the chip, it finds nothing."""

    def _open(self, host: Runtime, scl: Line | None, sda: Line | None, hertz: float) -> None:
        if hertz <= 0:
            raise ValueError("the I2C frequency must be above 0")
        wired = host.line(host.wiring["scl"]), host.line(host.wiring["sda"])
        self._host, self._miswired = host, ""
        self._port = port = host.i2c_port
        # Of a board with no table, we know the chip's pins only once the user has given them.
        unknown = host.profile.any_pin and [line.name for line in wired] == ["SCL", "SDA"]
        if unknown and not {scl, sda} & {*wired}:
            scl, sda = wired
        if (scl or wired[0], sda or wired[1]) != wired:
            self._port = port = I2CPort(I2CBus(), host.clock, port.frequency)
            self._miswired = f" (the chip's SCL is on {wired[0].name}, and SDA on {wired[1].name})"
        if host.profile.i2c_clock:
            port.frequency = host.profile.i2c_clock(hertz)

    @property
    def bus(self) -> I2CBus:
        """The wires, on which a test can put other devices."""
        bus: I2CBus = self._port.bus
        return bus

    def nack(self, byte: int = 0, count: int = 1, *, after: int = 0) -> None:
        """Let `after` transfers through, then have one byte of the next `count` go unanswered.

        Byte 0 is the address, 1 the register and 2 its value.
        """
        self._port.nack(byte, count, after=after)

    def _scan(self) -> list[int]:
        self._host.touch()
        return list(self._port.scan())

    def _exchange(self, address: int, out: bytes, count: int) -> Reply:
        """A NACK raises, unless it is one that this port hides."""
        self._host.touch()
        reply: Reply = self._port.exchange(address, out, count)
        profile = self._host.profile
        number = profile.data_nack if reply.acknowledged else profile.address_nack
        if reply.data is None and number is not None:
            raise OSError(number, self._port.bus.explain_nack(address) + self._miswired)
        return reply


class SPIController(_Controller):
    """An SPI peripheral. It reaches the chain on whichever pins it is."""

    _divided = True

    def _open(self, host: Runtime) -> None:
        self._host, self._port = host, host.spi_port

    def _configure(self, baudrate: float, polarity: int, phase: int, bits: int) -> None:
        profile = self._host.profile
        hertz = profile.spi_clock(baudrate) if self._divided and baudrate > 0 else baudrate
        self._port.configure(baudrate=hertz, polarity=polarity, phase=phase, bits=bits)
        self._reported = int(baudrate if profile.spi_reports_request else hertz)

    def _exchange(self, data: bytes) -> bytes:
        host, select = self._host, None
        host.touch()
        if host.profile.chip_enable and host.line(host.wiring["cs"]).driving is None:
            select = host.line(host.profile.chip_enable).wire
        return bytes(self._port.exchange(data, select if isinstance(select, Pin) else None))
