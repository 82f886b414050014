"""Each module here has a `rows()`, which measures its figures. This one has what they share."""

import gc
import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """A figure of ours, beside another from the same run."""

    what: str
    ours: float
    against: float
    unit: str
    target: float | None  # the highest ratio that will do, if there is a limit


def race(*actions: Callable[[], object], rounds: int = 30) -> list[float]:
    """The best time of each action, in µs. They take turns, so that load hits them alike."""
    best = [float("inf")] * len(actions)
    for _ in range(rounds):
        for n, action in enumerate(actions):
            start = time.perf_counter()
            action()
            best[n] = min(best[n], (time.perf_counter() - start) * 1e6)
    return best


def peak_memory(action: Callable[[], object]) -> float:
    """In kB."""
    gc.collect()
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1000
