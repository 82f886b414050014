"""Plays a capture's frames into a chain, and holds what came back on SDO against the model."""

from isl976xx_boards import Board
from isl976xx_hil.captures.play.lines import Lines
from isl976xx_hil.captures.play.replay import Replay, Stimulus
from isl976xx_hil.captures.play.spi import Frame


class SPIReplay(Replay):
    """SDO is compared only for the bits that the capture shows going in."""

    def __init__(
        self, board: Board, lines: Lines, stimuli: list[Stimulus], frames: list[Frame]
    ) -> None:
        super().__init__(board, lines, stimuli)
        assert self.circuit.chain
        self._chain, self._frames = self.circuit.chain, frames
        self._unseen = board.chips * board.layout.bits  # bits in the chain from before the capture

    def run(self) -> None:
        """Play to the end of the capture."""
        latched = None
        for frame in self._frames:
            self._advance(frame.start)
            self._chain.cs.value = False
            if frame.wrong_edge:
                message = "data changes on the clock edge that the chip samples"
                self.circuit.clock.violate("spi_mode", message)
            self._compare(frame, self._chain.shift(frame.sent, frame.bits, frame.hertz))
            self._advance(frame.end)
            self._latch(None if latched is None else frame.end - latched)
            latched = frame.end
            if self.timeline:
                self.timeline.spi(frame.sent.to_bytes((frame.bits + 7) // 8))
        super().run()

    def _compare(self, frame: Frame, expected: int) -> None:
        seen = frame.bits - self._unseen
        self._unseen = max(0, -seen)
        if frame.returned is None or seen <= 0 or not self._chain.chips[0].ready:
            return
        self.answers += 1
        if wrong := ((frame.returned ^ expected) & (1 << seen) - 1).bit_count():
            self._mismatch(frame.start, f"{wrong} of {seen} bits on SDO are not the model's")

    def _latch(self, gap: float | None) -> None:
        """A frame that only the sampling makes too early breaks no rule."""
        violations, limits = self.sim.violations, self.sim.board.part.frame_rate
        before = len(violations)
        self._chain.cs.value = True
        if gap and limits and limits.low <= self._lines.rate(1, gap, limits) <= limits.high:
            violations[before:] = [
                each for each in violations[before:] if each.rule != "frame_rate"
            ]
