"""Times a run at its bench, and estimates how long it has left."""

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
        self._began = self._scenario_began = 0.0
        self._done = self._present = self._total = 0.0  # in the scenarios' own estimates

    def through(
        self, scenarios: Sequence[Scenario], bench: Bench, result: Result
    ) -> Iterator[Scenario]:
        """Each scenario in turn. The time that it takes goes into the result."""
        estimates = [0.0 if each.lacking(bench) else each.seconds for each in scenarios]
        self._clock, self._began, self._total = lambda: bench.time, bench.time, sum(estimates)
        for scenario, estimate in zip(scenarios, estimates, strict=True):
            self._present, self._scenario_began = estimate, bench.time
            self.tell()
            yield scenario
            result.durations[scenario.title] = round(bench.time - self._scenario_began, 3)
            result.bench_time = round(bench.time, 3)
            self._done += self._present

    def tell(self) -> None:
        """Give the listener the present estimate."""
        if self._listener and self._total:
            slowness = (self._scenario_began - self._began + _TRUST) / (self._done + _TRUST)
            done = self._done + min(
                self._present, (self._clock() - self._scenario_began) / slowness
            )
            self._listener(done / self._total, (self._total - done) * slowness)
