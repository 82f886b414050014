"""The processor, as CircuitPython has it."""

from typing import Any, NoReturn

from isl976xx_sim.hosts.host import Host, running
from isl976xx_sim.hosts.modules.board import any_pin
from isl976xx_sim.hosts.modules.watchdog import WatchDogTimer
from isl976xx_sim.hosts.names import Names
from isl976xx_sim.hosts.runtime import Line as Pin

__all__ = ["Pin", "delay_us", "reset"]


def delay_us(delay: int) -> None:
    running().clock.sleep(delay / 1e6)


def reset() -> NoReturn:
    running().restart(hard=True)


class _AnyPins:
    def __init__(self, host: Host) -> None:
        self._host = host

    def __getattr__(self, name: str) -> Pin:
        return any_pin(self._host, name)


def members(host: Host) -> dict[str, Any]:
    """`pin` has the pins under the processor's names. `nvm` outlasts a reset."""
    profile = host.profile
    names = profile.processor_pins or {name: name for name in profile.pins}
    ambient = host.circuit.board.ambient
    cpu = Names("microcontroller.cpu", temperature=ambient, voltage=3.3, uid=bytearray(8))
    pins = Names("microcontroller.pin", **{name: host.line(pin) for name, pin in names.items()})
    return {
        "pin": _AnyPins(host) if profile.any_pin else pins,
        "cpu": cpu,
        "cpus": [cpu],
        "nvm": host.nvm,
        "watchdog": WatchDogTimer(host),
    }
