"""Keeps the threads of a PC or a Raspberry Pi out of each other's calls. No board loads this."""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

_Method = TypeVar("_Method", bound=Callable[..., Any])


def exclusive(method: _Method) -> _Method:
    """Let one thread at a time into an object's marked methods.

    No marked method blocks for ever, so the lock needs no time-out.
    """

    @functools.wraps(method)
    def locked(self: Any, *args: Any, **kwargs: Any) -> Any:
        if not hasattr(self, "_thread_lock"):
            vars(self).setdefault("_thread_lock", threading.RLock())  # one step, so threads agree
        with self._thread_lock:
            return method(self, *args, **kwargs)

    return cast(_Method, locked)
