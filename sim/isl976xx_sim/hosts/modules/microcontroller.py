"""The processor, as CircuitPython has it."""

from typing import Any, NoReturn

from isl976xx_sim.hosts.host import Host, running
from isl976xx_sim.hosts.names import Names
from isl976xx_sim.hosts.runtime import Line as Pin

__all__ = ["Pin", "delay_us", "reset"]


def delay_us(delay: int) -> None:
    """Wait so many microseconds."""
    running().clock.sleep(delay / 1e6)


def reset() -> NoReturn:
    """Start again."""
    running().restart(hard=True)


def members(host: Host) -> dict[str, Any]:
    """`pin` has the pins under the processor's names. `nvm` outlasts a reset."""
    profile = host.profile
    names = profile.processor_pins or {name: name for name in profile.pins}
    ambient = host.circuit.board.ambient
    cpu = Names("microcontroller.cpu", temperature=ambient, voltage=3.3, uid=bytearray(8))
    return {
        "pin": Names(
            "microcontroller.pin", **{name: host.line(pin) for name, pin in names.items()}
        ),
        "cpu": cpu,
        "cpus": [cpu],
        "nvm": host.nvm,
    }
