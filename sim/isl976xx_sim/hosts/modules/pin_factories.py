"""Each of gpiozero's modules for real pins, so that whichever a program picks is simulated."""

import importlib.util
from typing import Any

from isl976xx_sim.hosts.host import Host

__all__: list[str] = []


def _factory() -> Any:
    spec = importlib.util.find_spec("isl976xx_sim.hosts.gpiozero_pins")
    assert spec
    assert spec.loader
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module.Factory


def members(host: Host) -> dict[str, Any]:
    """One factory, under every name."""
    names = ("LGPIOFactory", "RPiGPIOFactory", "PiGPIOFactory", "NativeFactory")
    return dict.fromkeys(names, host.keep("pin factory", _factory))
