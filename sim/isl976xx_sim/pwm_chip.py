"""A released import path. The code is in `isl976xx_sim.chip.pwm_chip`."""

from isl976xx_sim.chip.pwm_chip import PwmInput

__all__ = ["PwmInput"]
