"""The signals and the exit of a program that is only a thread of this process."""

import contextlib
import functools
import logging
import math
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from isl976xx_sim.time.scheduler import Halt, Scheduler


def _is_not_a_halt(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], Halt))


logging.getLogger("asyncio").addFilter(_is_not_a_halt)  # a task that the run's end cut short


class Process:
    """Only Ctrl-C ever comes to it. Its `os._exit` calls `leave`."""

    def __init__(self, scheduler: Scheduler, leave: Callable[[int], object]) -> None:
        self._scheduler, self._leave = scheduler, leave
        self._handlers: dict[int, Any] = {signal.SIGINT: signal.default_int_handler}
        self._wakeup = -1

    def interrupt(self) -> None:
        """Call this on the program's main thread."""
        if self._wakeup >= 0:  # which is how asyncio hears of a signal
            os.write(self._wakeup, bytes([signal.SIGINT]))
        if callable(handler := self._handlers[signal.SIGINT]):
            handler(signal.SIGINT, None)

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Within this block, every thread but Python's main one gets these functions."""
        with contextlib.ExitStack() as stack:
            for module, name, fake in (
                (signal, "signal", self._set_handler),
                (signal, "set_wakeup_fd", self._set_wakeup),
                (signal, "siginterrupt", lambda number, flag: None),
                (signal, "pause", lambda: self._scheduler.wait(math.inf, once=True)),
                (os, "_exit", self._leave),
            ):
                if real := getattr(module, name, None):
                    stack.callback(setattr, module, name, real)
                    setattr(module, name, functools.partial(_either, real, fake))
            yield

    def _set_handler(self, number: int, handler: object) -> object:
        before, self._handlers[number] = self._handlers.get(number, signal.SIG_DFL), handler
        return before

    def _set_wakeup(self, descriptor: int, **options: object) -> int:
        before, self._wakeup = self._wakeup, descriptor
        return before


def _either(real: Any, fake: Any, /, *args: object, **kwargs: object) -> object:
    is_main = threading.current_thread() is threading.main_thread()
    return (real if is_main else fake)(*args, **kwargs)
