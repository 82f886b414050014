"""The host's pins by name, and its usual buses."""

import functools
from typing import Any

from isl976xx_sim.hosts.host import Host
from isl976xx_sim.hosts.modules import busio, busio_uart
from isl976xx_sim.hosts.names import refuse_name
from isl976xx_sim.hosts.runtime import Line

__all__: list[str] = []


def any_pin(host: Host, name: str) -> Line:
    """The pin with a name, on a host that has whichever the program names."""
    if not host.profile.has_pin(name):
        refuse_name("board", name, ("I2C", "SPI", "and any pin whose name is in capitals"))
    return host.line(name)


def members(host: Host) -> dict[str, Any]:
    profile = host.profile
    buses = {"I2C": lambda: busio.default_i2c(host), "SPI": lambda: busio.default_spi(host)}
    if profile.runtime == "CircuitPython":
        buses["UART"] = lambda: busio_uart.default_uart(host)
    pins = {str(name): host.line(name) for name in (*profile.pins, *profile.aliases)}
    others = {"__getattr__": functools.partial(any_pin, host)} if profile.any_pin else {}
    return pins | buses | others | {"STEMMA_I2C": buses["I2C"], "board_id": profile.name}
