"""A released import path. The code is in `isl976xx_hil.bench.virtual_bench`."""

from isl976xx_hil.bench.virtual_bench import VirtualBench, full_bench

__all__ = ["VirtualBench", "full_bench"]
