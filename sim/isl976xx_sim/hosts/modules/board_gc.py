"""A board's `gc`. The heap is not modelled, so it always reads as empty."""

__all__ = ["collect", "disable", "enable", "mem_alloc", "mem_free"]

_HEAP = 200_000  # bytes, about what an RP2040 has


def collect() -> None:
    """Nothing is needed. Python's own collector would only slow the run."""


enable = disable = collect


def mem_alloc() -> int:
    return 0


def mem_free() -> int:
    return _HEAP
