"""`machine.UART`."""

from typing import Any

from isl976xx_sim.hosts.host import running
from isl976xx_sim.hosts.modules.machine.pins import line_of
from isl976xx_sim.hosts.uart import Uart, open_uarts, rp2040_uart
from isl976xx_sim.ports.port import Buffer

_DEFAULTS = {"baudrate": 115_200, "bits": 8, "parity": None, "stop": 1, "tx": None, "rx": None}
_DEFAULTS |= {"timeout": 0, "timeout_char": 0, "rxbuf": 256, "txbuf": 256}
_DEFAULTS |= {"invert": 0, "flow": 0, "cts": None, "rts": None}


class UART(Uart):
    """A ``machine.UART``. A write goes into a buffer, and so returns at once."""

    INV_TX, INV_RX = 1, 2
    CTS, RTS = 1, 2

    def __init__(self, id: object, *values: Any, **settings: Any) -> None:
        self._host, self._id = running(), id
        self._settings: dict[str, Any] = dict(_DEFAULTS)
        if self._host.profile.platform == "rp2" and id not in (0, 1):
            raise ValueError(f"UART({id}) doesn't exist")
        self.init(*values, **settings)

    def init(self, *values: Any, **settings: Any) -> None:
        """Change the settings. The first four, from `baudrate` to `stop`, need no names."""
        if unknown := settings.keys() - _DEFAULTS.keys():
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        now = self._settings | dict(zip(_DEFAULTS, values, strict=False)) | settings
        for name in ("tx", "rx"):
            if now[name] is not None and self._host.profile.platform == "rp2":
                block = rp2040_uart(line_of(now[name]).gpio, receives=name == "rx")
                if block != self._id:
                    raise ValueError(f"bad {name.upper()} pin")
        frame_bits = 1 + now["bits"] + (now["parity"] is not None) + now["stop"]
        self._open(self._host, now["baudrate"], frame_bits, now["rxbuf"])
        shortest_gap = 13_000 // self.baudrate + 1  # ms; a read outlasts the wait for one byte
        self._waits = (now["timeout"] / 1000, max(now["timeout_char"], shortest_gap) / 1000)
        self._settings = now
        open_uarts(self._host)[self._id] = self

    def deinit(self) -> None:
        open_uarts(self._host).pop(self._id, None)

    def any(self) -> int:
        return self._receiver.count()

    def write(self, buf: Buffer | str) -> int:
        return self._send(buf.encode() if isinstance(buf, str) else bytes(memoryview(buf)))

    def flush(self) -> None:
        """Everything has been sent already."""

    def txdone(self) -> bool:
        """Likewise."""
        return True
