"""The frames in a capture of a chain."""

import bisect
from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_hil.captures.play.probes import Probe, Probes
from isl976xx_hil.captures.play.replay import PinChange, Replay
from isl976xx_hil.captures.play.sigrok import Samples
from isl976xx_sim.record.shadow import ChainShadow

_CLOCKS_TIMED = 7  # those within a byte, since a host may pause between bytes


class Frame(NamedTuple):
    """What was clocked between a fall of /CS and its rise. The first bit is the top one."""

    start: float
    end: float
    bits: int
    sent: int
    returned: int | None  # on SDO
    hertz: float | None
    wrong_edge: bool  # SDI changes on the clock edge that the chip samples


def frames(probes: Probes, board: Board) -> list[Frame]:
    """Every frame whose /CS rises within the capture."""
    pins, rising = probes.pins, board.layout.samples_rising
    has_sdo = "sdo" in pins
    samples = Samples(
        [pins[pin] for pin in ("clk", "cs", "sdi", "sdo") if pin in pins], probes.start
    )
    decoder = (
        f"spi:clk=0:cs=1:mosi=2{':miso=3' if has_sdo else ''}:cpha={int(not rising)}:wordsize=1"
    )
    annotations = samples.decode(decoder, "mosi-transfer" + (":miso-transfer" if has_sdo else ""))
    found = []
    for start, end, text in annotations:
        returned = _bits(text) if has_sdo else None
        text = next(annotations)[2] if has_sdo else text  # The decoder gives MISO first.
        taken = [time for time, high in pins["clk"].changes(start, end) if high == rising]
        hertz, wrong_edge = None, False
        if (cycles := min(_CLOCKS_TIMED, len(taken) - 1)) > 0:
            span = min(b - a for a, b in zip(taken, taken[cycles:], strict=False))
            hertz = probes.rate(cycles, span, board.part.bus_clock)
            wrong_edge = _changes_when_taken(pins["sdi"], taken, span / cycles)
        found.append(Frame(start, end, len(text.split()), _bits(text), returned, hertz, wrong_edge))
    return found


def other_clocks(probes: Probes) -> int:
    """How many clock pulses came while /CS was high, and so were for other devices."""
    cs, clk = probes.pins["cs"], probes.pins["clk"]
    return sum(cs.level_at(time) for time in clk.edges) // 2


def _bits(text: str) -> int:
    return int("0" + "".join(word[-1] for word in text.split()), 2)


def _changes_when_taken(sdi: Probe, taken: list[float], period: float) -> bool:
    """Whether most of the data's edges come within a fifth of a period after a sampling edge."""
    lags = [
        time - taken[bisect.bisect_right(taken, time) - 1]
        for time, _ in sdi.changes(taken[0], taken[-1] + period / 5)
    ]
    return 2 * sum(lag < period / 5 for lag in lags) > len(lags)


class SPIReplay(Replay):
    """SDO is compared only for the bits that the capture shows going in."""

    def __init__(
        self, board: Board, probes: Probes, changes: list[PinChange], frames: list[Frame]
    ) -> None:
        super().__init__(board, probes, changes)
        self._chain, self._frames = ChainShadow(self.sim), frames

    def run(self) -> None:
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
