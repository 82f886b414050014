"""A program's run, as `isl976xx sim run` has it: the events, the console, the log and the keys."""

from isl976xx_sim.firmware.log import Log
from isl976xx_sim.firmware.run import Run
from isl976xx_sim.firmware.watch import Panel

__all__ = ["Log", "Panel", "Run"]
