"""A board on its bench: the bench file, adapters, instruments, and each kind of part."""

from isl976xx_hil.bench.bench import Bench

__all__ = ["Bench"]
