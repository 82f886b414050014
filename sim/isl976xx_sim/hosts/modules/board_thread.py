"""MicroPython's `_thread`."""

from _thread import exit, get_ident

from isl976xx_sim.time.threads import Lock as allocate_lock
from isl976xx_sim.time.threads import start_new_thread

__all__ = ["allocate_lock", "exit", "get_ident", "start_new_thread"]
