"""The clocks of the computer that runs a virtual bench."""

import contextlib
import time
from collections.abc import Callable, Iterator

from isl976xx_sim.time.clock import Clock
from isl976xx_sim.time.scheduler import current
from isl976xx_sim.time.virtual_time import poll


@contextlib.contextmanager
def host_clock(clock: Clock, tick: float) -> Iterator[None]:
    """For use within a simulator's block: `time.perf_counter` is then virtual too.

    With a `tick`, `time.monotonic` and `time.monotonic_ns` move in steps of that many seconds.
    """

    def replace(name: str, convert: Callable[[float], float]) -> None:
        before = getattr(time, name)

        def read() -> float:
            is_ours = clock.scheduler and current() is clock.scheduler
            return convert(poll(clock)) if is_ours else before()

        setattr(time, name, read)
        stack.callback(setattr, time, name, before)

    with contextlib.ExitStack() as stack:
        replace("perf_counter", lambda now: now)
        if tick:
            replace("monotonic", lambda now: now // tick * tick)
            replace("monotonic_ns", lambda now: round(now // tick * tick * 1e9))
        yield
