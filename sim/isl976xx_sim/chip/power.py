"""The LED strings and the boost converter, averaged: where they settle for a given demand."""

import functools
import math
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


class Sink(NamedTuple):
    """A channel's target in amperes, and the two VOUTs between which its current rises to that."""

    target: float = 0.0
    knee: float = math.inf  # its string starts to conduct
    full: float = math.inf  # it carries the target, with the headroom to spare

    def current(self, vout: float) -> float:
        """Amperes at this VOUT."""
        if vout <= self.knee:
            return 0.0
        return self.target * min(1.0, (vout - self.knee) / (self.full - self.knee))


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """The state while the lit channels conduct. The tuples have an entry for each channel."""

    vout: float
    targets: tuple[float, ...]
    currents: tuple[float, ...]
    pins: tuple[float, ...]  # volts across each current sink
    cycle: boost.Cycle
    losses: boost.Losses
    switch_watts: float  # those in the die: none, if the switch is outside the chip
    at_ovp: bool
    sagging: bool  # the boost is at its limit of duty or current

    def reaching(self, share: float) -> int:
        """The mask of the lit channels that carry at least that share of their target."""
        pairs = enumerate(zip(self.currents, self.targets, strict=True))
        return sum(1 << n for n, (current, target) in pairs if current >= target * share > 0)

    @functools.cached_property
    def lit(self) -> int:
        """The mask of the channels that are switched on."""
        return sum(1 << n for n, target in enumerate(self.targets) if target)

    @functools.cached_property
    def is_regulated(self) -> bool:
        """Whether every channel carries its target."""
        return self.currents == self.targets

    @functools.cached_property
    def highest_pin(self) -> float:
        """The most volts across a sink."""
        return max(self.pins)


class PowerStage:
    """One chip's boost and load."""

    def __init__(self, board: Board, variation: Variation) -> None:
        self.board = board
        self.variation = variation
        self.strings = [String() for _ in range(board.strings)]
        self.output_shorted = False
        self._known: dict[tuple[float, ...], OperatingPoint] = {}

    def changed(self) -> None:
        """Call after a change to the strings or the variation."""
        self._known.clear()

    def solve(
        self, peak: float, lit: int, vin: float, switching: Switching, soft_start: float
    ) -> OperatingPoint:
        """The operating point for a peak current on the channels in the mask `lit`."""
        key = (peak, lit, vin, switching.frequency.typical, soft_start)
        point = self._known.get(key)
        if point is None:
            if len(self._known) >= 512:
                self._known.clear()
            point = self._known[key] = self._solve(peak, lit, vin, switching, soft_start)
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
        sinks = tuple(
            Sink(target, *self._range(n, peak, targets, headroom)) if target else Sink()
            for n, target in enumerate(targets)
        )
        ovp = board.ovp.typical * variation.ovp
        need = max(sink.full for sink in sinks if sink.target)
        goal = min(max(need, board.part.ovp_window.low * ovp), ovp)
        converter = _Converter(
            stage=corners.stage(board, switching.frequency.typical * variation.switching),
            vin=vin,
            own_load=board.part.quiescent.typical if board.bootstrap else 0.0,
            most_current=board.switch_limit.typical * variation.switch_limit * soft_start,
            most_duty=switching.duty.high,
        )
        vout = _settle(converter, sinks, goal)
        currents = tuple(sink.current(vout) for sink in sinks)
        pins = tuple(
            max(0.0, vout - sink.full) + headroom * current / sink.target if sink.target else 0.0
            for sink, current in zip(sinks, currents, strict=True)
        )
        load = sum(currents) + converter.own_load
        cycle = boost.cycle(converter.stage, vin, vout, load)
        losses = boost.losses(converter.stage, cycle, vout, load)
        return OperatingPoint(
            vout=vout,
            targets=targets,
            currents=currents,
            pins=pins,
            cycle=cycle,
            losses=losses,
            switch_watts=losses.switch if board.part.switch_resistance else 0.0,
            at_ovp=need > ovp and vout >= ovp,
            sagging=vout < goal,
        )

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


class _Converter(NamedTuple):
    stage: boost.Stage
    vin: float
    own_load: float  # amperes that a bootstrapped chip takes from VOUT
    most_current: float
    most_duty: float


@functools.lru_cache(maxsize=4096)  # a run's references and its diagnosis ask the same many times
def _settle(converter: _Converter, sinks: tuple[Sink, ...], goal: float) -> float:
    """The nearest VOUT to `goal` that the boost can hold. It cannot go below its supply."""

    def is_overloaded(vout: float) -> bool:
        load = sum([sink.current(vout) for sink in sinks]) + converter.own_load
        cycle = boost.cycle(converter.stage, converter.vin, vout, load)
        return cycle.peak > converter.most_current or cycle.duty > converter.most_duty

    low, high = converter.vin - boost.DIODE, goal
    if high <= low or not is_overloaded(high):
        return max(low, high)
    while high - low > 1e-5:
        middle = (low + high) / 2
        low, high = (low, middle) if is_overloaded(middle) else (middle, high)
    return low


class SoftStart:
    """`share` is that of the full limit. `due` is when the next step comes, if one will."""

    def __init__(self, steps: int, seconds: float) -> None:
        self._steps = steps
        self._interval = seconds / (steps - 1)
        self.reset()

    def reset(self) -> None:
        """The next light starts softly."""
        self._step, self.share, self.due = 0, 0.0, math.inf
        self.is_over = False

    def step(self, now: float, wait: float) -> None:
        """Take the steps that are due. One that begins now lasts `wait` seconds longer."""
        if not self._step:
            self.due = now
        while now >= self.due - 1e-9:
            self._step += 1
            self.due += self._interval + wait if self._step < self._steps else math.inf
        self.share = self._step / self._steps
        self.is_over = self._step == self._steps
