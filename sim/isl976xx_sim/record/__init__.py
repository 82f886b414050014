"""A run's record, and what is made from it: timeline, VCD, CSV, flashes and decoded traffic."""

from isl976xx_sim.record.flashes import Flash, watch_for_flashes
from isl976xx_sim.record.shadow import ChainShadow, I2CShadow
from isl976xx_sim.record.timeline import Timeline
from isl976xx_sim.record.words import i2c_words, register_words, spi_words

__all__ = [
    "ChainShadow",
    "Flash",
    "I2CShadow",
    "Timeline",
    "i2c_words",
    "register_words",
    "spi_words",
    "watch_for_flashes",
]
