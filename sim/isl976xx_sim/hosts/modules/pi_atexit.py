"""`atexit`, for a program that ends before this process does."""

import functools
from collections.abc import Callable
from typing import Any

from isl976xx_sim.hosts.host import running

__all__ = ["register", "unregister"]


def register(function: Callable[..., object], /, *args: Any, **kwargs: Any) -> Any:
    running().keep("atexit", list).append(functools.partial(function, *args, **kwargs))
    return function


def unregister(function: Callable[..., object]) -> None:
    calls = running().keep("atexit", list)
    calls[:] = [call for call in calls if call.func != function]
