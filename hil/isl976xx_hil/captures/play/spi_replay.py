"""Plays a capture's frames into a chain, and compares SDO with the model's."""

from isl976xx_boards import Board
from isl976xx_hil.captures.play.probes import Probes
from isl976xx_hil.captures.play.replay import PinChange, Replay
from isl976xx_hil.captures.play.spi import Frame
from isl976xx_sim.record import ChainShadow


class SPIReplay(Replay):
    """SDO is compared only for the bits that the capture shows going in."""

    def __init__(
        self, board: Board, probes: Probes, changes: list[PinChange], frames: list[Frame]
    ) -> None:
        super().__init__(board, probes, changes)
        self._chain, self._frames = ChainShadow(self.sim), frames

    def run(self) -> None:
        """Play to the end of the capture."""
        latched = None
        for frame in self._frames:
            self._advance(frame.start)
            self.sim.pins["cs"].value = False
            self._shift(frame)
            self._advance(frame.end)
            self._latch(None if latched is None else frame.end - latched)
            latched = frame.end
            if self.timeline:
                self.timeline.spi(frame.sent.to_bytes((frame.bits + 7) // 8))
        super().run()

    def _shift(self, frame: Frame) -> None:
        expected, seen = self._chain.shift(frame.sent, frame.bits, frame.hertz, frame.wrong_edge)
        if frame.returned is None or not seen:
            return
        self.answers += 1
        if wrong := ((frame.returned ^ expected) & (1 << seen) - 1).bit_count():
            self._mismatch(
                frame.start, f"{wrong} of {seen} bits on SDO differ from the model's", seen
            )

    def _latch(self, gap: float | None) -> None:
        """A frame that only the sampling makes too early breaks no rule."""
        violations, limits = self.sim.violations, self.sim.board.part.frame_rate
        before = len(violations)
        self.sim.pins["cs"].value = True
        if gap and limits and limits.low <= self._probes.rate(1, gap, limits) <= limits.high:
            violations[before:] = [
                each for each in violations[before:] if each.rule != "frame_rate"
            ]
