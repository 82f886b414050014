"""The console of a program in `sim run`: its stdout and stderr."""

import codecs
import contextlib
import io
import sys
from collections.abc import Callable, Iterator
from typing import Any

from isl976xx_sim.time.clock import Clock

_LONGEST_LINE = 4096


class _Stdout(io.RawIOBase):
    """Hands on what the program prints, a line at a time."""

    def __init__(self, clock: Clock, take: Callable[[str], None]) -> None:
        self._clock, self._take, self._rest = clock, take, ""
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if not (self._clock.scheduler and self._clock.scheduler.is_halted()):
            *lines, self._rest = (self._rest + self._decode(data)).split("\n")
            for line in lines:
                self._take(line.rstrip("\r"))
            if len(self._rest) > _LONGEST_LINE or "\r" in self._rest:
                self.finish()
        return len(data)

    def finish(self) -> None:
        rest, self._rest = self._rest.strip("\r"), ""
        if rest:
            self._take(rest)


@contextlib.contextmanager
def console(clock: Clock, take: Callable[[str], None]) -> Iterator[Callable[[], None]]:
    """Within this block, each line that is printed goes to `take`.

    It gives a function that hands on an unfinished line too, such as a prompt.
    """
    with contextlib.ExitStack() as stack:
        outputs = (_Stdout(clock, take), _Stdout(clock, take))
        for output in outputs:
            stack.callback(output.finish)
        raws: tuple[Any, ...] = outputs
        # The list keeps each one open, though a program may put its own wrapper in its place.
        streams = [io.TextIOWrapper(raw, "utf-8", "replace", write_through=True) for raw in raws]
        for name, stream in zip(("stdout", "stderr"), streams, strict=True):
            stack.callback(setattr, sys, name, getattr(sys, name))
            setattr(sys, name, stream)
        yield outputs[0].finish
