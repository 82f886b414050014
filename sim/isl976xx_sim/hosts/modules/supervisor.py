"""CircuitPython's supervisor."""

from typing import Any, NoReturn

from isl976xx_sim.hosts.host import Host, running
from isl976xx_sim.hosts.names import Names

__all__ = ["reload", "ticks_ms"]


def ticks_at(seconds: float) -> int:
    """The ticks wrap 65.5 s after the start, on purpose, so that firmware's mistakes show."""
    return (int(seconds * 1000 + 1e-6) + 0x1FFF0000) % (1 << 29)


def ticks_ms() -> int:
    """Whole milliseconds, which wrap at 2**29."""
    return ticks_at(running().uptime())


def reload() -> NoReturn:
    running().restart(hard=False)


class _Runtime(Names):
    @property
    def serial_bytes_available(self) -> int:
        return running().console.count()


def members(host: Host) -> dict[str, Any]:
    """A board with a terminal on its USB port."""
    values = {"usb_connected": True, "serial_connected": True, "autoreload": True}
    return {"runtime": _Runtime("supervisor.runtime", **values)}
