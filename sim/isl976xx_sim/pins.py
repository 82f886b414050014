"""A released import path. The code is in `isl976xx_sim.chip.pins`."""

from isl976xx_sim.chip.pins import Pin

__all__ = ["Pin"]
