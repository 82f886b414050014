"""What the hosts' UARTs share, whichever runtime's interface they have."""

from isl976xx_sim.hosts.runtime import Runtime
from isl976xx_sim.hosts.serial import Receiver, Stream


def open_uarts(host: Runtime) -> dict[object, "Uart"]:
    """The UARTs that hear what is typed, each under its number or its RX pin."""
    uarts: dict[object, Uart] = host.keep("UARTs", dict)
    return uarts


def rp2040_uart(gpio: int | None, *, receives: bool) -> int | None:
    """The UART whose TX, or RX, a pin of an RP2040 can be."""
    return (gpio + 4) // 8 % 2 if gpio is not None and gpio % 4 == receives else None


class Uart(Stream):
    """The other end always has the same baud rate and format. What is sent to it is printed."""

    baudrate: int

    def _open(self, host: Runtime, baudrate: int, frame_bits: int, buffer: int) -> None:
        if baudrate <= 0:
            raise ValueError("baudrate must be above 0")
        self._host, self.baudrate, self._frame_bits = host, baudrate, frame_bits
        self._receiver = Receiver(host.clock, buffer)

    @property
    def _byte_time(self) -> float:
        return self._frame_bits / self.baudrate

    def _hear(self, data: bytes) -> None:
        self._receiver.trickle(data, self._byte_time)

    def _send(self, data: bytes) -> int:
        self._host.touch()
        print(f"UART sends {data!r}")
        return len(data)
