"""One chip: its registers, supervisor, power stage, protections and heat."""

from isl976xx_sim.chip.base import Chip

__all__ = ["Chip"]
