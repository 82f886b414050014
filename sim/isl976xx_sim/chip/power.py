"""The LED strings and the boost converter, averaged: where they settle for a given demand."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from isl976xx_boards import Board, boost, corners
from isl976xx_boards.part import Switching
from isl976xx_sim.chip.variation import Variation
from isl976xx_sim.chip.waveforms import SwitchNode

_RESISTIVE = 0.15  # the share of an LED's voltage that falls away with its current; an estimate


@dataclass
class String:
    """What has gone wrong with one string."""

    open: bool = False
    lost: int = 0  # LEDs that are shorted, or open behind a Zener
    zener_volts: float = 0.0


class OperatingPoint(NamedTuple):
    """The state while the lit channels conduct. The tuples have an entry for each channel."""

    vout: float
    targets: tuple[float, ...]
    currents: tuple[float, ...]
    pins: tuple[float, ...]  # volts across each current sink
    cycle: boost.Cycle
    losses: boost.Losses
    at_ovp: bool
    sagging: bool  # the boost is at its limit of duty or current

    def reaching(self, share: float) -> int:
        """The mask of the lit channels that carry at least that share of their target."""
        pairs = enumerate(zip(self.currents, self.targets, strict=True))
        return sum(1 << n for n, (current, target) in pairs if current >= target * share > 0)


class PowerStage:
    """One chip's boost and load."""

    def __init__(self, board: Board, variation: Variation) -> None:
        self.board = board
        self.variation = variation
        self.strings = [String() for _ in range(board.strings)]
        self.output_shorted = False
        self._known: dict[tuple[float, int, float, Switching, float], OperatingPoint] = {}

    def changed(self) -> None:
        """Call after a change to the strings or the variation."""
        self._known.clear()

    def solve(
        self, peak: float, lit: int, vin: float, switching: Switching, soft_start: float
    ) -> OperatingPoint:
        """The operating point for a peak current on the channels in the mask `lit`."""
        key = (peak, lit, vin, switching, soft_start)
        point = self._known.get(key)
        if point is None:
            if len(self._known) >= 512:
                self._known.clear()
            point = self._known[key] = self._solve(*key)
        return point

    def switch_node(self, point: OperatingPoint, vin: float, switching: Switching) -> SwitchNode:
        """LX at an operating point."""
        cycle, variation = point.cycle, self.variation
        period = 1 / (switching.frequency.typical * variation.switching)
        on_time, busy_time = cycle.duty * period, (1 - cycle.idle) * period
        least = switching.duty.low * variation.least_duty
        if 0 < cycle.duty < least and not cycle.continuous:
            # The shortest pulse carries too much, by the square of its length.
            longer = least / cycle.duty
            on_time, busy_time = on_time * longer, busy_time * longer
            period *= math.ceil(longer**2)
        tank = self.board.components["inductor"] * variation.node_capacitance
        ring = 1 / (2 * math.pi * math.sqrt(tank)) if tank else 0.0
        return SwitchNode(period, on_time, period - busy_time, ring, vin, point.vout)

    def _solve(
        self, peak: float, lit: int, vin: float, switching: Switching, soft_start: float
    ) -> OperatingPoint:
        board, variation = self.board, self.variation
        sunk = self._sunk(peak) * variation.gain
        targets = tuple(
            max(1e-9, sunk * gain + variation.offset) if lit >> n & 1 else 0.0
            for n, gain in enumerate(variation.channel_gains[: board.part.channels])
        )
        headroom = board.part.headroom.typical * variation.headroom
        # For each lit channel: the VOUT at which its string starts to conduct, and at which it
        # carries its target with the headroom to spare.
        ranges = {
            n: self._range(n, peak, targets, headroom) for n in range(len(targets)) if targets[n]
        }

        def currents(vout: float) -> tuple[float, ...]:
            result = [0.0] * len(targets)
            for n, (knee, full) in ranges.items():
                if vout > knee:
                    result[n] = targets[n] * min(1.0, (vout - knee) / (full - knee))
            return tuple(result)

        ovp = board.ovp.typical * variation.ovp
        need = max(full for _, full in ranges.values())
        goal = min(max(need, board.part.ovp_window.low * ovp), ovp)
        limit = board.switch_limit.typical * variation.switch_limit * soft_start
        stage = corners.stage(board, switching.frequency.typical * variation.switching)
        own = board.part.quiescent.typical if board.bootstrap else 0.0

        def cycle(vout: float) -> boost.Cycle:
            return boost.cycle(stage, vin, vout, sum(currents(vout)) + own)

        def overloaded(vout: float) -> bool:
            period = cycle(vout)
            return period.peak > limit or period.duty > switching.duty.high

        vout = _highest(vin - boost.DIODE, goal, overloaded)
        period = cycle(vout)
        flowing = currents(vout)
        pins = [0.0] * len(targets)
        for n, (_, full) in ranges.items():
            pins[n] = max(0.0, vout - full) + headroom * flowing[n] / targets[n]
        losses = boost.losses(stage, period, vout, sum(flowing) + own)
        at_ovp, sagging = need > ovp <= vout, vout < goal
        return OperatingPoint(vout, targets, flowing, tuple(pins), period, losses, at_ovp, sagging)

    def _sunk(self, peak: float) -> float:
        """What a sink makes of the current that it is asked for, before its gain."""
        full, variation = self.board.full_current().typical, self.variation
        share = min(1.0, peak / full)
        return peak + full * (1 - share) * (variation.sink_offset + 4 * share * variation.bow)

    def _range(
        self, n: int, peak: float, targets: tuple[float, ...], headroom: float
    ) -> tuple[float, float]:
        board = self.board
        index = n // board.ganged
        if index >= board.strings or self.strings[index].open:
            return math.inf, math.inf
        string = self.strings[index]
        whole = board.string_voltages[index] if board.string_voltages else board.series * board.vf
        volts = whole * self.variation.string_gains[index] * (1 - string.lost / board.series)
        sinks = sum(map(bool, targets[index * board.ganged : (index + 1) * board.ganged]))
        share = peak / board.full_current().typical * sinks / board.ganged
        knee = volts * (1 - _RESISTIVE) + string.zener_volts
        return knee, knee + volts * _RESISTIVE * share + headroom


def _highest(rest: float, goal: float, overloaded: Callable[[float], bool]) -> float:
    """The nearest VOUT to `goal` that the boost can hold. It cannot go below `rest`."""
    if goal <= rest or not overloaded(goal):
        return max(goal, rest)
    low, high = rest, goal
    while high - low > 1e-5:
        middle = (low + high) / 2
        low, high = (low, middle) if overloaded(middle) else (middle, high)
    return low
