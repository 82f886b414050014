"""Every exchange with the equipment, through `logging`, for bench.log and for -v.

Writing a line could hold up a measurement, so records wait in memory until `flush`.
"""

import contextlib
import functools
import logging
import time
from collections.abc import Callable, Iterator
from typing import Any, TextIO, TypeVar, cast

from isl976xx_boards.text import one_line

LOG = logging.getLogger("isl976xx_hil.bench")
_Method = TypeVar("_Method", bound=Callable[..., Any])


class _Waiting(logging.Handler):
    """Times count from the first record."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream = stream
        self._start: float | None = None
        self._records: list[tuple[float, logging.LogRecord]] = []

    def emit(self, record: logging.LogRecord) -> None:
        now = vars(record).setdefault("seconds", time.perf_counter())  # the same for each handler
        if self._start is None:
            self._start = now
        self._records.append((now - self._start, record))

    def flush(self) -> None:
        records, self._records = self._records, []
        with contextlib.suppress(OSError):  # a terminal that has gone must not end a run
            for seconds, record in records:
                self._stream.write(f"{seconds:10.6f}  {one_line(record.getMessage())}\n")
            self._stream.flush()


@contextlib.contextmanager
def logging_to(stream: TextIO) -> Iterator[None]:
    """Within this block, the log goes to this stream, and not to the program's own handlers."""
    handler, level, propagate = _Waiting(stream), LOG.level, LOG.propagate
    LOG.addHandler(handler)
    LOG.setLevel(logging.DEBUG)
    LOG.propagate = False
    try:
        yield
    finally:
        handler.flush()
        LOG.removeHandler(handler)
        LOG.setLevel(level)
        LOG.propagate = propagate


def flush() -> None:
    """Write the records so far. Call it only where nothing is being timed."""
    for handler in LOG.handlers:
        handler.flush()


def logged(words: str) -> Callable[[_Method], _Method]:
    """Log each call of a method, with its reply or its error.

    `words` is a format string, in which {0} is the instrument and {1} the first argument.
    """

    def decorate(method: _Method) -> _Method:
        @functools.wraps(method)
        def call(*arguments: Any, **options: Any) -> Any:
            reply = None
            try:
                reply = method(*arguments, **options)
            except BaseException as error:
                reply = error
                raise
            finally:
                LOG.debug(_Exchange(words, (*arguments, *options.values()), reply))
            return reply

        return cast(_Method, call)

    return decorate


class _Exchange:
    """Put into words only when it is written."""

    def __init__(self, words: str, arguments: tuple[object, ...], reply: object) -> None:
        self._words, self._arguments, self._reply = words, arguments, reply

    def __str__(self) -> str:
        asked = self._words.format(*map(_shown, self._arguments))
        return asked if self._reply in (None, b"") else f"{asked} -> {_shown(self._reply)!s}"


def _shown(value: object) -> object:
    if isinstance(value, bytes):
        return value[:64].hex(" ") + (f" ... ({len(value)} bytes)" if len(value) > 64 else "")
    return repr(value) if isinstance(value, BaseException | str) else value
