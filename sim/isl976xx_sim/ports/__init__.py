"""The buses of an ideal host."""

from isl976xx_sim.ports.port import Buffer, Port

__all__ = ["Buffer", "Port"]
