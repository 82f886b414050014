"""A released import path. The code is in `isl976xx_sim.time.clock`."""

from isl976xx_sim.time.clock import Clock

__all__ = ["Clock"]
