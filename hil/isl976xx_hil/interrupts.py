"""Makes SIGTERM and its like end a run as Ctrl-C does, and keeps them all out of the clean-up."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any

_NAMES = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")  # the last is Ctrl-Break on Windows
_ENDING = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    """A signal asked the process to end."""

    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.number = number


def _terminate(number: int, frame: object) -> None:
    raise Terminated(number)


@contextlib.contextmanager
def _handling(numbers: list[int], handler: Any) -> Iterator[None]:
    main = threading.current_thread() is threading.main_thread()
    numbers = [n for n in numbers if main and signal.getsignal(n) not in (signal.SIG_IGN, None)]
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)


def interruptible() -> contextlib.AbstractContextManager[None]:
    """Within this block, a signal that asks the process to end raises `Terminated`."""
    return _handling(_ENDING, _terminate)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Signals wait until the end of this block."""
    caught: list[int] = []
    with _handling([signal.SIGINT, *_ENDING], lambda number, frame: caught.append(number)):
        yield
    if caught:
        signal.raise_signal(caught[0])
