"""Times a run at its bench, and estimates how long it has left."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

from isl976xx_hil.bench import Bench
from isl976xx_hil.results import Result
from isl976xx_hil.scenarios.scenario import Scenario

_TRUST = 2.0  # seconds of the plan after which this bench's own speed counts for half


class Progress:
    """`listener` gets the share of the run that is done, and the seconds left."""

    def __init__(self, listener: Callable[[float, float], None] | None) -> None:
        self._listener = listener
        self._clock: Callable[[], float] = lambda: 0.0
        self._estimates: dict[str, float] = {}
        self._began = self._scenario_began = 0.0
        self._done = self._present = self._total = 0.0  # in the scenarios' own estimates

    def start(self, scenarios: Sequence[Scenario], bench: Bench) -> None:
        """These scenarios begin now."""
        self._estimates = {s.title: 0.0 if s.lacking(bench) else s.seconds for s in scenarios}
        self._total = sum(self._estimates.values())
        self._clock, self._began = lambda: bench.time, bench.time

    @contextlib.contextmanager
    def timing(self, scenario: Scenario, result: Result) -> Iterator[None]:
        """The time that the block takes goes into the result, however it ends."""
        self._present, self._scenario_began = self._estimates[scenario.title], self._clock()
        self.tell()
        try:
            yield
        finally:
            result.durations[scenario.title] = round(self._clock() - self._scenario_began, 3)
            self._done += self._present

    def tell(self) -> None:
        """Give the listener the present estimate."""
        if self._listener and self._total:
            slowness = (self._scenario_began - self._began + _TRUST) / (self._done + _TRUST)
            done = self._done + min(
                self._present, (self._clock() - self._scenario_began) / slowness
            )
            self._listener(done / self._total, (self._total - done) * slowness)
