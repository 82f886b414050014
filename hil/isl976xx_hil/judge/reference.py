"""The simulator at typical values, given each stimulus at the time that the bench applied it."""

import copy
import math
from collections.abc import Sequence
from typing import Self

from isl976xx_boards import Board
from isl976xx_hil.results import Stimulus
from isl976xx_sim import Recording, Simulator, Variation
from isl976xx_sim.chip import ADDRESS

_LONGEST_RUN = 30  # seconds of equal frames that are played in one go, whatever a file claims


class Reference:
    """It moves forwards only. `stimuli` may still be growing."""

    def __init__(
        self, board: Board, stimuli: Sequence[Stimulus], variation: Variation | None = None
    ) -> None:
        self.board = board
        self.sim = Simulator(board, variation=variation, _flashes=False)
        self._stimuli = stimuli
        self._applied = 0
        self._fault: Recording | None = None
        self._run: Stimulus | None = None  # of frames
        self._next_frame = math.inf

    def with_board(self, board: Board) -> Self:
        """The same simulation, under a board that differs only in which answers are settled."""
        same = copy.copy(self)
        same.board = board
        return same

    def run_to(self, count: int, time: float) -> None:
        """Apply the first `count` stimuli, and go on to `time`."""
        for stimulus in self._stimuli[self._applied : count]:
            self._advance_to(stimulus["time"])
            self._apply(stimulus)
        self._applied = max(self._applied, count)
        self._advance_to(time)

    def read(self, register: int) -> int | None:
        """A register, or None if the chip would not answer."""
        reply = self.sim.i2c.bus.transfer(ADDRESS, bytes([register]), 1, 100e3)
        return None if reply is None else reply[0]

    def time_out(self) -> float | None:
        """Seconds from the last fault in the load to a channel being shut down."""
        for samples in self._fault.samples if self._fault else []:
            for sample in samples:
                if sample.failed & ~samples[0].failed:
                    return sample.time - samples[0].time
        return None

    def _advance_to(self, time: float) -> None:
        sim = self.sim
        self._next_frame = max(self._next_frame, time - _LONGEST_RUN)
        while self._run and self._next_frame <= time:
            sim.advance(max(0.0, self._next_frame - sim.time))
            self._latch(self._run["write"])
            self._next_frame += 1 / self._run["rate"]
        sim.advance(max(0.0, time - sim.time))

    def _latch(self, frame: str) -> None:
        """A frame's time is that of its latch, so the frame itself must take none."""
        mode = self.board.layout.spi_mode
        self.sim.spi.configure(baudrate=10**12, polarity=mode >> 1, phase=mode & 1)
        self.sim.spi.write(bytes.fromhex(frame))

    def _apply(self, stimulus: Stimulus) -> None:
        sim = self.sim
        match stimulus["kind"]:
            case "i2c":
                if stimulus["ack"] and not stimulus.get("read"):  # a read changes nothing
                    sim.i2c.bus.transfer(ADDRESS, bytes.fromhex(stimulus["write"]), 0, 100e3)
            case "spi":
                self._latch(stimulus["write"])
            case "frames":
                self._run = stimulus if stimulus["rate"] else None
                self._next_frame = stimulus["time"]
            case "pin":
                if pin := sim.pins.get(stimulus["name"]):
                    pin.drive(stimulus["duty"], stimulus.get("hertz"))
            case "bus":
                for name in ("sda", "scl"):
                    sim.pins[name].value = not stimulus["low"]
            case "vin":
                sim.vin = stimulus["volts"]
            case "open":
                self._fault = sim.record()
                sim.open_string(stimulus["channel"])
            case "short":
                sim.short_leds(stimulus["channel"], stimulus["leds"])
            case "repair":
                if self._fault:
                    self._fault.stop()
                sim.repair()
