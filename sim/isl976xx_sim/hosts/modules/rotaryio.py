"""Rotary encoders, as CircuitPython has them."""

from isl976xx_sim.hosts.encoder import encoders
from isl976xx_sim.hosts.modules.claims import Claim
from isl976xx_sim.hosts.runtime import Line
from isl976xx_sim.time.virtual_time import poll

__all__ = ["IncrementalEncoder"]

_CLOCKWISE = [(True, True), (False, True), (False, False), (True, False)]  # levels of A and B


class IncrementalEncoder(Claim):
    """A ``rotaryio.IncrementalEncoder``. It counts once in `divisor` edges."""

    def __init__(self, pin_a: Line, pin_b: Line, divisor: int = 4) -> None:
        self._claim(pin_a, pin_b, pull=True)
        a, b = pin_a.gpio, pin_b.gpio  # an RP2040 reads the two with one PIO instruction
        if a is not None and b is not None and abs(a - b) != 1:
            super().deinit()
            raise RuntimeError("Pins must be sequential GPIO pins")
        self.divisor = divisor
        self._position = self._edges = 0
        self._phase = self._read_phase()
        for line in self._held:
            line.watchers.append(self._changed)
        encoders(pin_a.host).append((pin_a, pin_b))

    @property
    def position(self) -> int:
        """The count, which rises clockwise."""
        poll(self._line.host.clock)
        return self._position

    @position.setter
    def position(self, position: int) -> None:
        self._line.host.touch()
        self._position = position

    def deinit(self) -> None:
        pairs = encoders(self._held[0].host)
        if self._held[0].owner is self:
            pairs[:] = [pair for pair in pairs if pair != self._held]
        for line in self._held:
            line.watchers[:] = [each for each in line.watchers if each != self._changed]
        super().deinit()

    def _read_phase(self) -> int:
        a, b = self._held
        return _CLOCKWISE.index((a.level, b.level))

    def _changed(self, level: bool) -> None:
        before, self._phase = self._phase, self._read_phase()
        self._edges += {1: 1, 3: -1}.get((self._phase - before) % 4, 0)
        if abs(self._edges) >= self.divisor:
            self._position += 1 if self._edges > 0 else -1
            self._edges = 0
