"""A chip that is dimmed by its PWM pin: the ISL97676, and the two parts that can be strapped."""

from isl976xx_boards import Board
from isl976xx_sim.chip.base import Chip, Demand
from isl976xx_sim.chip.behaviour import duty_range
from isl976xx_sim.chip.channel import EQUAL
from isl976xx_sim.chip.pins import Inputs
from isl976xx_sim.chip.variation import Variation
from isl976xx_sim.time.clock import Clock

# FN7633 gives no figure for its fixed delay. This assumes the spacing of six equal channels.
_PHASES = {"none": 0.0, "equal": EQUAL, "fixed": 42 / 255}
_ROUNDING = 0.005  # by which a timer may miss the frequency that it is asked for


class PwmInput:
    """Reads a chip's PWM pin."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._pin = chip.inputs.pwm
        self._code = 0
        self._reported = 0.0

    def exact(self) -> float:
        """The pin's duty. Logs a frequency that the part does not take."""
        pin, part = self._pin, self._chip.board.part
        limits = part.pwm_input
        if limits and 0 < pin.duty < 1 and pin.hertz != self._reported:
            self._reported = pin.hertz
            if not limits.low * (1 - _ROUNDING) <= pin.hertz <= limits.high * (1 + _ROUNDING):
                self._chip.clock.violate(
                    "pwm_frequency",
                    f"PWM input at {pin.hertz:g} Hz; the {part.name} takes "
                    f"{limits.low:g} to {limits.high:g} Hz ({limits.source})",
                )
        return pin.duty

    def direct(self) -> float:
        """The duty that the output follows. Too short a pulse, or too short a gap, is lost."""
        duty, hertz, behaviour = self.exact(), self._pin.hertz, self._chip.behaviour
        least, most = duty_range(behaviour.pin_duties, hertz)
        if duty < max(least, behaviour.least_on_time * hertz) - 1e-12:
            return 0.0
        return duty if duty <= most else 1.0

    def code(self) -> int:
        """The duty in 8 bits. It moves only once the input has left the hysteresis."""
        counts = self.exact() * 255
        if abs(counts - self._code) > 0.5 + self._chip.behaviour.hysteresis:
            self._code = round(counts)
        return self._code


class PwmChip(Chip):
    """On whenever it is awake."""

    def __init__(self, board: Board, clock: Clock, inputs: Inputs, variation: Variation) -> None:
        super().__init__(board, clock, inputs, variation)
        self.light_delay = self.behaviour.no_bus_after or self.light_delay
        self._input = PwmInput(self)
        if board.strapping.control == "reserved":
            clock.violate("straps", f"the straps select no mode ({board.part.datasheet}, Table 1)")

    def dims_by_pin(self) -> bool:
        return True

    def demand(self) -> Demand | None:
        board = self.board
        strapping = board.strapping
        if strapping.control == "reserved":
            return None  # "the operation will not change": it stays as it woke, off
        peak, hertz = self.full_current, self.dimming_frequency
        duty = self._input.direct() if strapping.dimming == "direct" else self._input.code() / 255
        if strapping.dimming == "dc":
            peak, duty = peak * duty, 1.0
        threshold = board.part.short_thresholds[-1]
        phase = _PHASES[strapping.phase]
        enabled, duties = board.part.all_channels, (duty,) * board.part.channels
        return Demand(enabled, peak, duties, hertz, phase, threshold, board.switching[0])
