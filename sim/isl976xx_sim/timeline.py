"""A run as three files: timeline.html to look at, and timeline.csv and timeline.vcd for tools."""

from isl976xx_sim.record.timeline import Timeline

__all__ = ["Timeline"]
