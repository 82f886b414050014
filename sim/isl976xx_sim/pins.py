"""A released import path. The code is in `isl976xx_sim.ports.pins`."""

from isl976xx_sim.ports.pins import Pin

__all__ = ["Pin"]
