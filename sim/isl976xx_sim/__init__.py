"""A model of the ISL976xx parts, written from their datasheets. No hardware stands behind it."""

from isl976xx_sim.chip.channel import Channel
from isl976xx_sim.chip.variation import Variation
from isl976xx_sim.clock import Violation
from isl976xx_sim.recording import Recording
from isl976xx_sim.shared_bus import SharedBus
from isl976xx_sim.simulator import Simulator

__all__ = ["Channel", "Recording", "SharedBus", "Simulator", "Variation", "Violation"]
