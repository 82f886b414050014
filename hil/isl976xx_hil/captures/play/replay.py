"""Plays a capture's pins into a simulator, and notes where the real chip and the model part."""

import heapq
from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_hil.captures.play.i2c import held_low
from isl976xx_hil.captures.play.probes import Probes
from isl976xx_hil.captures.play.pwm import PinState, pin_states
from isl976xx_sim import Simulator
from isl976xx_sim.record.timeline import Timeline

_LEAD_IN = 1.0  # seconds in which the model settles to the levels that the capture starts with
_TIMING_RULES = (
    "bus_clock",
    "bus_too_early",
    "on_too_early",
    "pwm_frequency",
    "frame_rate",
    "dpst",
)

PinChange = tuple[PinState, str]  # and the pin that is in that state


class Remark(NamedTuple):
    """Something to tell, at a time on the capture's own axis."""

    time: float
    text: str
    subject: object  # the same for remarks that differ only in a measured figure


def pin_changes(probes: Probes, board: Board) -> list[PinChange]:
    """What the pins do, apart from a bus's traffic, in order of time."""
    streams = []
    for pin in probes.pins.keys() & {"en", "csel"}:
        probe = probes.pins[pin]
        changes = [(probes.start, bool(probe.first)), *probe.changes()]
        streams.append([(PinState(time, float(high)), pin) for time, high in changes])
    if "pwm" in probes.pins:
        streams.append([(state, "pwm") for state in pin_states(probes, board.part.pwm_input)])
    if "sda" in probes.pins:
        held = [PinState(time, float(high)) for time, high in held_low(probes)]
        streams.append([(state, pin) for state in held for pin in ("sda", "scl")])
    return list(heapq.merge(*streams, key=lambda each: (each[0].time, each[1])))


class Replay:
    """A model that is powered and settled as the capture begins. A subclass adds a bus.

    `mismatches` are answers of the real chip that the model did not give. `adopted` are those
    that an earlier write, before the capture began, would explain.
    """

    def __init__(self, board: Board, probes: Probes, changes: list[PinChange]) -> None:
        self.sim = Simulator(board, _flashes=False)
        self.offset = probes.start - _LEAD_IN  # from the simulator's time to the capture's
        self.timeline: Timeline | None = None
        self.answers = 0
        self.mismatches: list[Remark] = []
        self.adopted: list[Remark] = []
        self._probes = probes
        self._changes, self._next = changes, 0
        while self._due(probes.start):
            self._drive()
        self.sim.advance(_LEAD_IN)

    @property
    def violations(self) -> list[Remark]:
        """The datasheet's rules that were broken, on the capture's axis."""
        return [
            Remark(
                max(self._probes.start, time + self.offset),
                f"{rule}: {message}",
                rule if rule in _TIMING_RULES else message,
            )
            for time, rule, message in self.sim.violations
        ]

    @property
    def by_pin(self) -> dict[str, list[PinState]]:
        """What each pin did, apart from a bus's traffic."""
        changes: dict[str, list[PinState]] = {}
        for state, pin in self._changes:
            changes.setdefault(pin, []).append(state)
        return changes

    def run(self) -> None:
        self._advance(self._probes.end)

    def _advance(self, time: float) -> None:
        sim = self.sim
        while self._due(time):
            sim.advance(max(0, self._changes[self._next][0].time - self.offset - sim.time))
            self._drive()
        sim.advance(max(0, time - self.offset - sim.time))

    def _due(self, time: float) -> bool:
        return self._next < len(self._changes) and self._changes[self._next][0].time <= time

    def _drive(self) -> None:
        state, pin = self._changes[self._next]
        self._next += 1
        self.sim.pins[pin].drive(state.duty, state.hertz)
        if self.timeline:
            self.timeline.note("event", f"{pin.upper()} {state}")

    def _mismatch(self, time: float, text: str, subject: object = None) -> None:
        self.mismatches.append(Remark(time, text, subject or text))
