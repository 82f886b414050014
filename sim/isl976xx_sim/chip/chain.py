"""ISL97686s in a daisy chain: one long shift register, latched when /CS rises (FN7953).

Assumed, because the datasheet's text is silent: the `Layout`; that duty is level / 1023, is 0 at
power-on and holds when frames stop; and that /CS is the VSYNC input.
"""

import math
from collections import deque

from isl976xx_boards import Board
from isl976xx_sim.chip.base import Chip, Demand
from isl976xx_sim.chip.pins import Inputs
from isl976xx_sim.chip.variation import Variation
from isl976xx_sim.time.clock import Clock

_FRAME_RATES = (30, 60, 120, 180, 240, 300)  # each gives Table 1's frequency unscaled


class ChainChip(Chip):
    def __init__(self, board: Board, clock: Clock, inputs: Inputs, variation: Variation) -> None:
        super().__init__(board, clock, inputs, variation)
        self.levels: tuple[int, ...] = (0, 0, 0, 0)
        self.frequency_scale = 1.0
        self._select = False  # CSEL, as it acts
        self._select_due = math.inf
        self._calibrated = 0.0  # VDIM as the chip woke, if it was driven

    def reset(self, power_lost: bool) -> None:
        super().reset(power_lost)
        self.levels = (0, 0, 0, 0)
        self._select_due = math.inf
        self._calibrated = 0.0

    def deadline(self) -> float:
        return self._select_due

    def demand(self) -> Demand | None:
        board, now = self.board, self.clock.now
        hertz = self.dimming_frequency * self.frequency_scale
        if now >= self._select_due or self._select == self.inputs.csel.value:
            self._select, self._select_due = self.inputs.csel.value, math.inf
        elif self._select_due == math.inf:  # CSEL acts at the start of the next cycle
            self._select_due = (math.floor(now * hertz) + 1) / hertz
        return Demand(
            (1 << len(board.fitted)) - 1,  # unused CH pins are grounded, which disables them
            max(0.0, board.part.current_constant.typical * self._conductance()),
            tuple(level / 1023 for level in self.levels),
            hertz,
            0.0,
            board.part.short_thresholds[0],
            board.switching[0],
        )

    def _conductance(self) -> float:
        """What the selected ISET pin sees. With no resistor on it, it asks for no current."""
        components, reference = self.board.components, self.board.part.iset_voltage
        ohms = components.get("rset2" if self._select else "rset")
        volts = self.inputs.analog.voltage
        if not ohms:
            return 0.0
        if volts is None or not reference:
            return 1 / ohms
        self._check_calibration(volts)
        return 1 / ohms + (1 - volts / reference.typical) / components["rdim"]  # Figure 17

    def _check_calibration(self, volts: float) -> None:
        if self.clock.now == self.supervisor.woke:
            self._calibrated = volts
        elif volts < self._calibrated:
            self.clock.violate(
                "vdim_calibration",
                f"VDIM is {volts:g} V, below the {self._calibrated:g} V at which the chip was "
                "enabled; it must be at its lowest then (FN7953, LED DC Dimming)",
            )
            self._calibrated = 0.0  # once is enough


class Chain:
    """The wire through the chips. Bit 0 of `register` is the last one in, at the first SDI."""

    def __init__(self, board: Board, clock: Clock, inputs: Inputs, chips: list[ChainChip]) -> None:
        self.board = board
        self.clock = clock
        self.chips = chips
        self.cs = inputs.cs
        self.register = 0
        self._woke = math.inf
        self._selected = False
        self._latches: deque[float] = deque(maxlen=13)
        self._slowest = math.inf
        self._fastest = 0.0
        self._shifted = 0  # bits, since /CS fell
        inputs.cs.watchers.append(self._cs_changed)

    @property
    def sdo(self) -> int:
        """The bit at the last chip's output."""
        return self.register >> self._length() - 1 if self._alive() else 0

    @property
    def locked(self) -> bool:
        """Whether, in VSYNC mode, the PLL has a steady frame rate to follow."""
        return self._frame_rate() > 0

    def shift(self, bits: int, count: int, hertz: float | None) -> int:
        """Clock in `count` bits, the top one first, and return those that left at the far end."""
        if not (self._selected and self._alive()):
            return 0
        if hertz:
            self._slowest, self._fastest = min(self._slowest, hertz), max(self._fastest, hertz)
        length = self._length()
        self._shifted += count
        stream = self.register << count | bits
        self.register = stream & (1 << length) - 1
        return stream >> length

    def report_wrong_edge(self) -> None:
        self.clock.violate("spi_mode", "data changes on the clock edge that the chip samples")

    def _length(self) -> int:
        return len(self.chips) * self.board.layout.bits

    def _alive(self) -> bool:
        supervisor = self.chips[0].supervisor
        if supervisor.woke != self._woke:  # it has been shut down since we last looked
            self._woke, self.register = supervisor.woke, 0
            self._latches.clear()
        return self.chips[0].ready

    def _cs_changed(self) -> None:
        rose = self._selected and self.cs.value
        self._selected = not self.cs.value
        if rose and self._alive():
            self._check_timing()
            self._check_frame()
            self._latches.append(self.clock.now)
            self._latch()
        self._shifted = 0

    def _latch(self) -> None:
        layout = self.board.layout
        wire = format(self.register, f"0{self._length()}b")  # as sent: the farthest chip first
        scale = self._vsync_scale()
        for chip, end in zip(self.chips, range(len(wire), 0, -layout.bits), strict=False):
            levels = layout.decode(wire[end - layout.bits : end]) or chip.levels
            if levels != chip.levels or scale != chip.frequency_scale:
                chip.levels, chip.frequency_scale = levels, scale
                chip.update()

    def _frame_rate(self) -> float:
        """The mean rate of the last steady frames, or 0 if there are fewer than three."""
        times = list(self._latches)
        if not self.board.vsync or len(times) < 4:
            return 0.0
        last = times[-1] - times[-2]
        count = 1
        while count + 1 < len(times):
            interval = times[-count - 1] - times[-count - 2]
            if abs(interval - last) > max(0.1 * last, 1.1e-3):
                break
            count += 1
        span = times[-1] - times[-1 - count]
        rate = count / span if span else math.inf
        is_recent = self.clock.now - times[-1] < 0.07
        return rate if count >= 3 and 29 <= rate <= 310 and is_recent else 0

    def _vsync_scale(self) -> float:
        """Unlocked, the chip is assumed to run at Table 1's frequency."""
        rate = self._frame_rate()
        return rate / min(_FRAME_RATES, key=lambda n: abs(math.log(rate / n))) if rate else 1.0

    def _check_frame(self) -> None:
        if 0 < self._shifted < self._length():
            self.clock.violate(
                "frame_length",
                f"a frame of {self._shifted} bits, where the chain holds {self._length()}, so the "
                "farthest chip takes old data (FN7953, Figure 14)",
            )
        times = self._latches  # a dozen frames may take one frame's time too little, for jitter
        if self.board.vsync and len(times) >= 12 and self.clock.now - times[-12] < 11 / 300:
            message = "in VSYNC mode, frames must come 30 to 300 times a second, and these are"
            self.clock.violate("frame_rate", f"{message} faster (FN7953, VSYNC Function)")

    def _check_timing(self) -> None:
        part = self.board.part
        clock, frames = part.bus_clock, part.frame_rate
        if clock and (self._slowest < clock.low - 1 or self._fastest > clock.high + 1):
            hertz = self._fastest if self._fastest > clock.high else self._slowest
            message = f"SPI clock at {hertz / 1e3:g} kHz; it must be 10 to 580 kHz ({clock.source})"
            self.clock.violate("bus_clock", message)
        self._slowest, self._fastest = math.inf, 0.0
        if frames and self._latches:
            gap = self.clock.now - self._latches[-1]
            # Outside VSYNC mode the levels are assumed to hold, so a pause is no fault. Within
            # it, the first frame after the start-up one may come at any time.
            late = self.board.vsync and len(self._latches) > 1 and gap > 1 / frames.low + 1.1e-3
            if gap < 1 / frames.high - 1e-9 or late:
                self.clock.violate(
                    "frame_rate",
                    f"/CS rose {gap * 1e3:.3f} ms after the last time; its rate must be "
                    f"30 to 480 Hz ({frames.source})",
                )
