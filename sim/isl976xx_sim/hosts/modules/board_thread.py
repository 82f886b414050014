"""MicroPython's `_thread`."""

import threading
from _thread import exit, get_ident
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from isl976xx_sim.virtual_threads import Lock as allocate_lock

__all__ = ["allocate_lock", "exit", "get_ident", "start_new_thread"]


def start_new_thread(
    function: Callable[..., object], args: Sequence[Any], kwargs: Mapping[str, Any] | None = None
) -> int | None:
    """Run a function on another thread."""
    thread = threading.Thread(target=function, args=args, kwargs=kwargs, daemon=True)
    thread.start()
    return thread.ident
