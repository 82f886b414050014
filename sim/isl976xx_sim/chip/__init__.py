"""One chip: its registers, supervisor, power stage, protections and heat."""

from isl976xx_sim.chip.base import Chip
from isl976xx_sim.chip.behaviour import duty_range
from isl976xx_sim.chip.bus_chip import ADDRESS
from isl976xx_sim.chip.parts import behaviour_of
from isl976xx_sim.chip.power import PowerStage
from isl976xx_sim.chip.variation import draw_readings

__all__ = ["ADDRESS", "Chip", "PowerStage", "behaviour_of", "draw_readings", "duty_range"]
