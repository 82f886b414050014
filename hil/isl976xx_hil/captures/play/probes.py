"""The edges of the chip's pins, held in memory so that they can be played more than once."""

import array
import bisect
import math
from collections.abc import Iterator, Mapping

from isl976xx_boards import Figure
from isl976xx_boards.errors import InputError
from isl976xx_hil.captures.measuring.lengths import likely_sample
from isl976xx_hil.captures.readers import Trace

_MOST_EDGES = 10_000_000
_PULLED_UP = ("sda", "scl", "cs")  # An unknown level counts as high on these, and else as low.
_CLOCK_ERROR = 0.002  # between the analyser's clock and the host's, and of a rounded divider


class Probe:
    """A pin that is at `first` until its first edge, and turns over at each one."""

    def __init__(self) -> None:
        self.first: bool | None = None
        self.edges = array.array("d")

    def level_at(self, time: float) -> bool:
        """The level, once any edge at that very time has come."""
        return self.level_after(bisect.bisect_right(self.edges, time))

    def level_after(self, count: int) -> bool:
        """The level after so many edges."""
        return bool(self.first) ^ bool(count % 2)

    def changes(
        self, start: float = -math.inf, end: float = math.inf
    ) -> Iterator[tuple[float, bool]]:
        """Each edge from `start` to before `end`, with the level after it."""
        for n in range(bisect.bisect_left(self.edges, start), bisect.bisect_left(self.edges, end)):
            yield self.edges[n], self.level_after(n + 1)


class Probes:
    """`pins` has a `Probe` for each pin that the capture has. Times are the capture's own."""

    def __init__(self, trace: Trace, signals: Mapping[str, str], glitch: float) -> None:
        indexes = {pin: trace.indexes[name] for pin, name in signals.items()}
        probes = {index: Probe() for index in indexes.values()}
        pulled_up = {index for pin, index in indexes.items() if pin in _PULLED_UP}
        self.pins = {pin: probes[index] for pin, index in indexes.items()}
        self.signals, self.notes = signals, trace.notes
        self.start = self.end = math.inf
        self._sample = trace.sample
        count = 0
        for time, index, level in trace.changes(probes):
            self.start, self.end = min(self.start, time), time
            if index < 0:
                break
            probe, high = probes[index], level == "1" or (level == "x" and index in pulled_up)
            if probe.first is None or time == self.start:
                probe.first = high
            elif high != probe.level_after(len(probe.edges)):
                if probe.edges and (time == probe.edges[-1] or time - probe.edges[-1] < glitch):
                    probe.edges.pop()
                else:
                    probe.edges.append(time)
                if (count := count + 1) > _MOST_EDGES:
                    raise InputError(
                        f"the pins have more than {_MOST_EDGES:,} edges; save a shorter capture"
                    )

    def sample(self, *spans: float) -> float:
        """How far the sampling may have lengthened or shortened these spans of time."""
        return self._sample or likely_sample(min(spans), *spans)

    def rate(self, cycles: int, span: float, limits: Figure | None) -> float:
        """The hertz of so many cycles, or a limit that the capture cannot tell it from."""
        hertz = cycles / span
        if limits is None:
            return hertz
        nearest = min(max(hertz, limits.low), limits.high)
        doubt = _CLOCK_ERROR + self.sample(span) / span
        return nearest if abs(nearest / hertz - 1) <= doubt else float(f"{hertz:.4g}")
