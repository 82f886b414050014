"""The host's pins by name, and its usual buses."""

from typing import Any

from isl976xx_sim.hosts.host import Host
from isl976xx_sim.hosts.modules import busio, busio_uart

__all__: list[str] = []


def members(host: Host) -> dict[str, Any]:
    """What this host has."""
    profile = host.profile
    buses = {"I2C": lambda: busio.default_i2c(host), "SPI": lambda: busio.default_spi(host)}
    if profile.runtime == "CircuitPython":
        buses["UART"] = lambda: busio_uart.default_uart(host)
    pins = {str(name): host.line(name) for name in (*profile.pins, *profile.aliases)}
    return pins | buses | {"STEMMA_I2C": buses["I2C"], "board_id": profile.name}
