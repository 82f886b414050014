"""Lets a Pi's program act as a process of its own, though it is only a thread of this one."""

import contextlib
import math
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from isl976xx_sim.time.scheduler import Scheduler


@contextlib.contextmanager
def as_a_process(scheduler: Scheduler, leave: Callable[[int], object]) -> Iterator[None]:
    """Within this block no signal comes to other threads, and their `os._exit` calls `leave`."""
    fakes: list[tuple[object, str, Callable[..., object]]] = [
        (signal, "signal", lambda number, handler: signal.SIG_DFL),
        (signal, "set_wakeup_fd", lambda descriptor, **options: -1),
        (signal, "siginterrupt", lambda number, flag: None),
        (signal, "pause", lambda: scheduler.wait(math.inf)),
        (os, "_exit", leave),
    ]

    def either(real: Callable[..., object], fake: Callable[..., object]) -> Any:
        def call(*args: object, **kwargs: object) -> object:
            main = threading.current_thread() is threading.main_thread()
            return (real if main else fake)(*args, **kwargs)

        return call

    with contextlib.ExitStack() as stack:
        for module, name, fake in fakes:
            if real := getattr(module, name, None):
                stack.callback(setattr, module, name, real)
                setattr(module, name, either(real, fake))
        yield
