"""CircuitPython's `busio.UART`."""

import enum
from typing import Any

from isl976xx_sim.hosts.host import Host
from isl976xx_sim.hosts.modules.claims import Claim
from isl976xx_sim.hosts.runtime import Line
from isl976xx_sim.hosts.uart import Uart, open_uarts, rp2040_uart
from isl976xx_sim.ports.port import Buffer


class UART(Claim, Uart):
    Parity = enum.Enum("Parity", "ODD EVEN")

    def __init__(
        self,
        tx: Line | None = None,
        rx: Line | None = None,
        *,
        baudrate: int = 9600,
        bits: int = 8,
        parity: object = None,
        stop: int = 1,
        timeout: float = 1,
        receiver_buffer_size: int = 64,
    ) -> None:
        if tx is None and rx is None:
            raise ValueError("tx and rx cannot both be None")
        self.timeout = timeout
        self._claim(*(pin for pin in (tx, rx) if pin is not None))
        self._tx, self._rx, host = tx, rx, self._line.host
        self._open(host, baudrate, 1 + bits + bool(parity) + stop, receiver_buffer_size)
        if not self._strict:
            raise RuntimeError("Blinka has no busio.UART on Linux, where programs use pyserial")
        if host.profile.platform == "RP2040":
            blocks = {rp2040_uart(pin.gpio, receives=pin is rx) for pin in self._held}
            if blocks not in ({0}, {1}):
                self.deinit()
                raise ValueError("Invalid pins")
        if rx:
            open_uarts(host)[self] = self

    @property
    def timeout(self) -> float:
        """Seconds that a read waits for each byte."""
        return self._waits[0]

    @timeout.setter
    def timeout(self, seconds: float) -> None:
        if not 0 <= seconds <= 100:
            raise ValueError("timeout must be 0-100")
        self._waits = (seconds, seconds)

    @property
    def in_waiting(self) -> int:
        """How many bytes can be read at once."""
        self._line.host.touch()
        return self._receiver.count()

    def reset_input_buffer(self) -> None:
        self._receiver.unread.clear()

    def write(self, buf: Buffer | str) -> int:
        """Send, and wait until the bytes have gone."""
        if self._line is not self._tx:
            raise ValueError("No TX pin")
        count = self._send(buf.encode() if isinstance(buf, str) else bytes(memoryview(buf)))
        self._host.clock.sleep(count * self._byte_time)
        return count

    def deinit(self) -> None:
        open_uarts(self._host).pop(self, None)
        super().deinit()

    def _take(self, most: int | None, line: bool) -> bytes | None:
        if self._line and not self._rx:
            raise ValueError("No RX pin")
        return super()._take(most, line)


def default_uart(host: Host) -> Any:
    """What ``board.UART()`` gives: the same object, until it is deinitialised."""
    tx, rx = host.line("TX"), host.line("RX")
    return tx.owner if isinstance(tx.owner, UART) else UART(tx, rx)
