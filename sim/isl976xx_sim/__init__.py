"""A model of the ISL976xx parts, written from their datasheets. No hardware stands behind it."""

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "VEML7700",
    "Channel",
    "Device",
    "Flash",
    "Recording",
    "SharedBus",
    "Simulator",
    "Variation",
    "Violation",
]

if TYPE_CHECKING:
    from isl976xx_sim.chip.channel import Channel
    from isl976xx_sim.chip.variation import Variation
    from isl976xx_sim.devices import VEML7700, Device
    from isl976xx_sim.record.flashes import Flash
    from isl976xx_sim.record.recording import Recording
    from isl976xx_sim.shared_bus import SharedBus
    from isl976xx_sim.simulator import Simulator
    from isl976xx_sim.time.clock import Violation
else:
    # pytest loads our plugin, and so this module, in every project that shares the environment.
    _HOMES = {
        "Channel": "chip.channel",
        "Device": "devices",
        "VEML7700": "devices",
        "Flash": "record.flashes",
        "Recording": "record.recording",
        "SharedBus": "shared_bus",
        "Simulator": "simulator",
        "Variation": "chip.variation",
        "Violation": "time.clock",
    }

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
