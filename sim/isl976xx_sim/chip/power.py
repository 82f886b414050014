"""The LED strings and the boost converter, averaged: where they settle for a given demand."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from isl976xx_boards import Board, boost
from isl976xx_boards.part import Switching
from isl976xx_sim.chip.variation import Variation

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
    switch_loss: float
    at_ovp: bool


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

    def _solve(
        self, peak: float, lit: int, vin: float, switching: Switching, soft_start: float
    ) -> OperatingPoint:
        board, variation = self.board, self.variation
        targets = tuple(
            max(1e-9, peak * variation.gain * gain + variation.offset) if lit >> n & 1 else 0.0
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
        vout = min(max(need, board.part.ovp_window.low * ovp), ovp, vin / (1 - switching.duty.high))
        rest = vin - boost.DIODE
        limit = board.switch_limit.typical * variation.switch_limit * soft_start
        hertz = switching.frequency.typical * variation.switching

        def overloaded(vout: float) -> bool:
            ripple = boost.current_ripple(vin, vout, board.components["inductor"], hertz)
            # Below the ripple, the inductor runs dry in each cycle.
            most = limit - ripple / 2 if limit >= ripple else limit**2 / (2 * ripple)
            return boost.input_current(vin, vout, sum(currents(vout))) > most

        if vout > rest and overloaded(vout):
            low, high = rest, vout
            for _ in range(20):
                vout = (low + high) / 2
                low, high = (low, vout) if overloaded(vout) else (vout, high)
        vout = max(vout, rest)
        flowing = currents(vout)
        pins = [0.0] * len(targets)
        for n, (_, full) in ranges.items():
            pins[n] = max(0.0, vout - full) + headroom * flowing[n] / targets[n]
        switch = board.part.switch_resistance
        loss = boost.switch_loss(vin, vout, sum(flowing), switch.typical) if switch else 0.0
        return OperatingPoint(vout, targets, flowing, tuple(pins), loss, need > ovp <= vout)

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
