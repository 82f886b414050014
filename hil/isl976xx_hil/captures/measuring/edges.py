"""Running totals of one signal's edges: all that a capture leaves in memory."""

from isl976xx_hil.captures.measuring.stretches import Stretch, Stretches


class Edges:
    """A pulse begins where the signal goes from inactive to active.

    A level that lasts less than `glitch` seconds is ignored.
    """

    def __init__(self, active_level: str, glitch: float, sample: float) -> None:
        self._level, self._glitch = active_level, glitch
        self._stretches = Stretches(sample, slack=4 * glitch)
        self._pending: tuple[float, bool | None] | None = None
        self._begun = self._from_edge = False
        self.active: bool | None = None
        self.since = self.active_time = 0.0
        self.pulses = 0
        self.first = self.last = self.offsets = 0.0
        self.active_at_first = self.active_at_last = 0.0

    def change(self, time: float, level: str) -> None:
        """The signal is "0", "1" or, for "x", unknown from `time` on."""
        active = level == self._level if level != "x" else None
        if pending := self._pending:
            if active == pending[1]:
                return
            if time > pending[0] and time - pending[0] >= self._glitch:
                self._take(*pending)
        self._pending = (time, active)

    def finish(self, end: float) -> tuple[Stretch, ...]:
        """The capture ends here. Returns what the signal did, stretch by stretch."""
        if self._pending and (end - self._pending[0] >= self._glitch or not self._begun):
            self._take(*self._pending)
        self._stretches.add_cut(self.since, end, self.active)
        self.active_time += end - self.since if self.active else 0
        return self._stretches.finish()

    def _take(self, time: float, active: bool | None) -> None:
        if not self._begun:
            self._begun, self.active, self.since = True, active, time
        if active == self.active:
            return
        edge = active is not None and self.active is not None
        if edge and self._from_edge:
            self._stretches.add_whole(self.since, time, not active)
        else:
            self._stretches.add_cut(self.since, time, self.active)
        if self.active:
            self.active_time += time - self.since
        elif edge:
            if not self.pulses:
                self.first, self.active_at_first = time, self.active_time
            self.pulses += 1
            self.offsets += time - self.first
            self.last, self.active_at_last = time, self.active_time
        self.active, self.since, self._from_edge = active, time, edge
