"""Lets a Pi's program set signal handlers, though it is not this process's main thread."""

import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from isl976xx_sim.scheduler import Scheduler


@contextlib.contextmanager
def no_signals(scheduler: Scheduler) -> Iterator[None]:
    """Within this block no signal comes to other threads, and they pause in virtual time."""
    fakes: dict[str, Callable[..., object]] = {
        "signal": lambda number, handler: signal.SIG_DFL,
        "set_wakeup_fd": lambda descriptor, **options: -1,
        "siginterrupt": lambda number, flag: None,
        "pause": lambda: scheduler.wait(math.inf),
    }

    def either(real: Callable[..., object], fake: Callable[..., object]) -> Any:
        def call(*args: object, **kwargs: object) -> object:
            main = threading.current_thread() is threading.main_thread()
            return (real if main else fake)(*args, **kwargs)

        return call

    with contextlib.ExitStack() as stack:
        for name, fake in fakes.items():
            if real := getattr(signal, name, None):
                stack.callback(setattr, signal, name, real)
                setattr(signal, name, either(real, fake))
        yield
