"""Other devices on the I²C bus: a user's own, and the one that is bundled."""

from isl976xx_sim.devices.device import Device
from isl976xx_sim.devices.veml7700 import VEML7700

__all__ = ["VEML7700", "Device"]
