"""The mechanism that all five parts share. A subclass says what its control logic asks for."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from isl976xx_boards import Board, Figure, boost
from isl976xx_boards.part import Switching
from isl976xx_sim.chip.channel import Channel, Output, output_of
from isl976xx_sim.chip.parts import behaviour_of
from isl976xx_sim.chip.pins import Inputs
from isl976xx_sim.chip.power import OperatingPoint, PowerStage, SoftStart
from isl976xx_sim.chip.protection import Die, Protection
from isl976xx_sim.chip.supervisor import Supervisor
from isl976xx_sim.chip.variation import Variation, within
from isl976xx_sim.chip.waveforms import Glide, SwitchNode
from isl976xx_sim.time.clock import Clock


class Demand(NamedTuple):
    """What the control logic asks of the power stage."""

    enabled: int  # mask of channels
    peak: float  # amperes
    duties: tuple[float, ...]
    frequency: float
    phase: float  # from one channel to the next, as a share of a period
    threshold: Figure | None
    switching: Switching


class Chip(ABC):
    """One chip. `update` brings it up to date, after any change and at each of its deadlines."""

    def __init__(self, board: Board, clock: Clock, inputs: Inputs, variation: Variation) -> None:
        self.board = board
        self.behaviour = behaviour_of(board)
        self.clock = clock
        self.inputs = inputs
        self.power = PowerStage(board, variation)
        self.die = Die(board.ambient, board.theta_ja, clock.now)
        self.supervisor = Supervisor(board.part, self.behaviour, board.strapping.control == "i2c")
        self.protection = Protection(self.behaviour)
        self.watchers: list[Callable[[], None]] = []
        self.cut: frozenset[str] = frozenset()  # "power" to the board, or the "boost" path to VOUT
        self.vout = 0.0  # where VOUT settles
        self.glide = Glide(clock.now, 0.0, 0.0)  # and how it gets there
        self.on = False  # told to be on, started, and not halted by a protection
        self.point: OperatingPoint | None = None  # None while the boost rests
        self.light_delay = board.part.light_delay.typical
        self.full_current = board.full_current().typical
        self._demand: Demand | None = None
        self._output: Output | None = None  # None while the boost rests
        self._channels: tuple[Channel, ...] | None = None
        self._soft_start = SoftStart(self.behaviour.soft_start_steps, board.part.soft_start.typical)
        self._dark_since = -math.inf
        self._held_down = False
        self._alarm = math.inf

    @abstractmethod
    def demand(self) -> Demand | None:
        """What the awake chip asks for now, or None if it is switched off."""

    def reset(self, power_lost: bool) -> None:
        """The chip has shut down."""
        self.protection = Protection(self.behaviour)

    def deadline(self) -> float:
        """When `demand` next changes by itself."""
        return math.inf

    def dims_by_pin(self) -> bool:
        """Whether the PWM pin alone sets the light."""
        return False

    def flag(self) -> bool:
        """The level of /FLAG, on a board that has it."""
        return not self.protection.faulty

    @property
    def supply(self) -> float:
        """Volts on the VIN pin."""
        no_vout = self.power.output_shorted or self.cut
        if "power" in self.cut or (self.board.bootstrap and no_vout):
            return 0.0
        return self.board.chip_supply(self.inputs.vin, self.vout)

    @property
    def boost_input(self) -> float:
        """The volts that reach VOUT through the inductor and the diode."""
        return 0.0 if self.cut else self.inputs.vin

    @property
    def ready(self) -> bool:
        """Whether the chip has been awake for as long as this one needs to use its bus."""
        return self.clock.now - self.supervisor.woke >= self.power.variation.wake_up - 1e-9

    @property
    def die_temperature(self) -> float:
        """°C."""
        return self.die.temperature(self.clock.now)

    @property
    def dimming_frequency(self) -> float:
        """Of the chip's own PWM generator or, if it has none, of the pin."""
        own = self.board.dimming
        return own.typical * self.power.variation.dimming if own else self.inputs.pwm.hertz

    @property
    def switching_frequency(self) -> float:
        """Of the boost, or 0 while it rests."""
        if not (self.point and self._demand):
            return 0.0
        return self._demand.switching.frequency.typical * self.power.variation.switching

    @property
    def switch_node(self) -> SwitchNode | None:
        """The waveform on LX while the LEDs conduct, or None while the boost rests."""
        if not (self.point and self._demand):
            return None
        return self.power.switch_node(self.point, self.inputs.vin, self._demand.switching)

    @property
    def input_current(self) -> float:
        """Amperes from the boost's supply. A separate bias feeds the chip itself."""
        vin = self.inputs.vin
        if not (self.supervisor.awake and vin):
            return 0.0
        load = sum(channel.current for channel in self.channels) / 1000
        watts = self.vout * load  # in the LEDs and the sinks
        if self.point and load:  # the boost has its losses only while the LEDs conduct
            watts += sum(self.point.losses) * load / sum(self.point.currents)
        own = 0.0 if self.board.bias else self._quiescent * self.supply
        return (own + watts) / vin

    @property
    def channels(self) -> tuple[Channel, ...]:
        """What each channel is doing."""
        if self._channels is None:
            self._channels = self.snapshot()
        return self._channels

    def update(self) -> None:
        """Work out the present state, and set the alarm for the next change."""
        self._supervise(self.clock.now)
        self.follow_demand()

    def follow_demand(self) -> None:
        """As `update`, after a change that can neither wake the chip nor shut it down."""
        now = self.clock.now
        lights_at = self.supervisor.woke + max(self.light_delay, self.power.variation.wake_up)
        demand = self._demand = self.demand() if now >= lights_at else None
        awake = self.supervisor.awake
        if awake:
            self._protect(now, demand.enabled if demand else 0)
        self.on = demand is not None and not self.protection.halted
        boost_due = self._run(now, demand if self.on else None)
        if self.vout != self.glide.goal:
            self.glide = Glide(now, self.glide.at(now), self.vout, self._time_constant())
            if self.supervisor.powered and self.supply < self._uvlo:
                boost_due = now  # VOUT was its supply
        self._watch_strings(now)
        self.die.dissipate(now, self._heat() if awake else 0.0)
        due = min(
            boost_due,
            lights_at if now < lights_at else math.inf,
            self.supervisor.deadline,
            self.protection.deadline,
            self.die.next_crossing(now, self.protection.levels),
            self.deadline(),
        )
        if due < self._alarm:
            self._alarm = due
            self.clock.at(due, self._ring)
        self._channels = None
        for watcher in self.watchers:
            watcher()

    def _protect(self, now: float, enabled: int) -> None:
        shorted = self.power.output_shorted
        if shorted:
            running = self.point is not None
            self.protection.output_shorted(now, self.supervisor.woke, bool(enabled), running)
        self.protection.step(now, self.die.temperature(now), enabled, shorted)

    def _watch_strings(self, now: float) -> None:
        """During the soft start, the chip takes nothing for a fault."""
        point, demand = self.point, self._demand
        if not (point and demand) or not self._soft_start.is_over or self._excused():
            self.protection.watch(now, None, math.inf, 0.0)
            return
        part, variation = self.board.part, self.power.variation
        threshold = math.inf
        if demand.threshold:
            threshold = within(demand.threshold, variation.short_threshold)
        timeout = part.timeout.typical if part.timeout else 0.0
        if part.timeout_cycles:
            timeout = part.timeout_cycles.typical / demand.frequency
        self.protection.watch(now, point, threshold, timeout * variation.timeout)

    def _heat(self) -> float:
        """The watts in the die of a chip that is awake."""
        watts = self.supply * self._quiescent
        return watts + self._output.watts if self._output else watts

    def _excused(self) -> bool:
        """Whether the strings starve because the boost's own supply is going away."""
        if not (self.behaviour.excuses_lost_supply and self.board.bias and self.point):
            return False
        return self.point.sagging and self.inputs.vin < self.board.vin_min

    def _ring(self) -> None:
        if self.clock.now >= self._alarm:  # or else an earlier alarm has replaced this one
            self._alarm = math.inf
            self.update()

    @property
    def _quiescent(self) -> float:
        """The chip's own amperes. Its boost goes on switching for a while in the dark."""
        asleep = not self.point and self._dark_since == -math.inf
        return ((asleep and self.board.part.quiescent_asleep) or self.board.quiescent).typical

    @property
    def _uvlo(self) -> float:
        return self.board.part.uvlo.typical * self.power.variation.uvlo

    def _supervise(self, now: float) -> None:
        inputs, supervisor = self.inputs, self.supervisor
        if self.board.readings.get("pwm_low_shutdown") == "yes":
            if inputs.pwm.duty or not inputs.en.duty or not supervisor.powered:
                self._held_down = False
            elif supervisor.awake:
                self._held_down = self.dims_by_pin()
        duty = 0 if self._held_down else inputs.en.duty
        cause = supervisor.update(now, self.supply, self._uvlo, duty, inputs.en.hertz)
        if cause:
            self.reset(cause == "power")

    def _run(self, now: float, demand: Demand | None) -> float:
        """Set VOUT and the operating point. Return when the soft start or sleep next moves on."""
        lit = 0
        if demand and demand.peak > 0 and self.boost_input > boost.DIODE:
            lit = _pulsing(demand.duties) & demand.enabled & ~self.protection.failed
        if not (demand and lit):
            if self.point:
                self._dark_since = now
            self.point = self._output = None
            sleeps_at = self._dark_since + self.behaviour.sleep_after
            if demand and now < sleeps_at:
                return sleeps_at
            if not demand or self.behaviour.sleep_after:
                self._soft_start.reset()
                self._dark_since = -math.inf
            self.vout = (
                0.0 if self.power.output_shorted else max(0.0, self.boost_input - boost.DIODE)
            )
            return math.inf

        if not self._soft_start.is_over:
            wait = self.power.variation.soft_start_wait if self.behaviour.soft_start_waits else 0
            self._soft_start.step(now, wait * (1 - max(demand.duties)) / demand.frequency)
        peak = demand.peak * self.protection.derating
        self.point = self.power.solve(
            peak, lit, self.inputs.vin, demand.switching, self._soft_start.share
        )
        self.vout = self.point.vout
        self._output = output_of(
            self.point,
            demand.enabled & ~self.protection.failed,
            demand.duties,
            demand.frequency,
            demand.phase,
            self.power.variation.edge_loss,
        )
        return self._soft_start.due

    def _time_constant(self) -> float:
        """Of the move to a new VOUT. While the boost rests, only the OVP divider drains COUT."""
        seconds, parts = self.power.variation.vout_time, self.board.components
        if self.power.output_shorted or self.cut:
            return 0.0
        if seconds and not self.point and self.vout < self.glide.at(self.clock.now):
            return (parts["ovp_upper"] + parts["ovp_lower"]) * parts["cout"]
        return seconds

    def snapshot(self) -> tuple[Channel, ...]:
        """Work out `channels`."""
        return self._output.channels if self._output else (Channel(),) * self.board.part.channels


def _pulsing(duties: tuple[float, ...]) -> int:
    """The mask of the channels whose duty is above 0."""
    if all(duties):
        return (1 << len(duties)) - 1
    return sum(1 << n for n, duty in enumerate(duties) if duty)
