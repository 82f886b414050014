"""The `micropython` module, which CircuitPython and Blinka have too."""

from collections.abc import Callable
from typing import Any, TypeVar

from isl976xx_sim.hosts.host import running

__all__ = ["alloc_emergency_exception_buf", "const", "native", "schedule", "viper"]

T = TypeVar("T")


def const(value: T) -> T:
    """The value itself."""
    return value


native = viper = const  # the code runs as it is


def alloc_emergency_exception_buf(size: int) -> None:
    """There is always room here for the exception of an interrupt."""


def schedule(function: Callable[[Any], object], argument: object) -> None:
    """Have a function run soon, as a soft callback."""
    running().schedule(function, argument, hard=False)
