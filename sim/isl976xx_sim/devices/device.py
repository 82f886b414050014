"""A device that is modelled a transfer at a time, and what puts it on a bus of single bytes."""

from collections.abc import Iterator

from isl976xx_boards.errors import InputError
from isl976xx_sim.ports.i2c import I2CBus
from isl976xx_sim.time.clock import Clock


class Device:
    """The base class of a model of an I²C device, for `Simulator.add_device` or ``--device``."""

    address: int
    """Its 7-bit address."""
    inputs: tuple[str, ...] = ()
    """The attributes that an event such as ``lux=800`` can set to a number."""
    _clock: Clock | None = None

    @property
    def time(self) -> float:
        """Virtual seconds since the start."""
        return self._clock.now if self._clock else 0.0

    def write(self, data: bytes) -> None:
        """Take the bytes of one write, after the address. There is at least one."""

    def read(self) -> bytes:
        """Give the bytes for one read. The host takes as many as it wants, and 0xFF after them."""
        return b""


def attach(device: Device, bus: I2CBus, clock: Clock) -> None:
    if not isinstance(device, Device):
        raise TypeError(f"expected an instance of isl976xx_sim.Device, not {device!r}")
    name, address = type(device).__name__, getattr(device, "address", None)
    if not isinstance(address, int) or not 0x08 <= address <= 0x77:
        raise InputError(f"{name}.address must be a 7-bit address, 0x08 to 0x77, not {address!r}")
    if address in (taken := bus.addresses or set()):
        raise InputError(f"{name}'s address, 0x{address:02X}, is in use on this bus")
    inputs: object = device.inputs
    if not (isinstance(inputs, tuple | list) and all(hasattr(device, str(n)) for n in inputs)):
        raise InputError(f"{name}.inputs must be a tuple of its attributes' names, not {inputs!r}")
    device._clock = clock
    bus.addresses = {*taken, address}
    bus.targets.append(_Target(device, clock))


class _Target:
    """A write ends when a read follows it, or when time next passes."""

    def __init__(self, device: Device, clock: Clock) -> None:
        self._device, self._clock = device, clock
        self._written = bytearray()
        self._reply: Iterator[int] | None = None

    def start(self, address: int, hertz: float) -> bool:
        self._end_write()
        self._reply = None
        return address == self._device.address

    def write(self, byte: int) -> bool:
        if not self._written:
            self._clock.at(self._clock.now, self._end_write)
        self._written.append(byte)
        return True

    def read(self) -> int:
        if self._reply is None:
            self._end_write()
            reply: object = self._device.read()
            if not isinstance(reply, bytes | bytearray):
                name = type(self._device).__name__
                raise TypeError(f"{name}.read() must return bytes, not {reply!r}")
            self._reply = iter(reply)
        return next(self._reply, 0xFF)

    def _end_write(self) -> None:
        if data := bytes(self._written):
            self._written.clear()
            self._device.write(data)
