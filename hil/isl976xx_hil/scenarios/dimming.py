"""Light, by measured current."""

import functools
import itertools
import math
import statistics

from isl976xx_boards import Board
from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.instruments.sensor import Measurement
from isl976xx_hil.errors import SkipError
from isl976xx_hil.judge.currents import PROBE_SPREAD
from isl976xx_hil.judge.limits import limit
from isl976xx_hil.results.arguments import Difference, OnChip
from isl976xx_hil.scenarios.scenario import CURRENT, ENABLE, scenario
from isl976xx_hil.scenarios.session import Session
from isl976xx_hil.scenarios.sweep import Setting, sweep
from isl976xx_sim.chip import behaviour_of, duty_range

LEAST_GAP = 0.5  # volts between strings that VOUT can tell apart


@scenario("full current", CURRENT, quick=True, seconds=0.3, label="Full-scale current")
def full_current(s: Session) -> None:
    s.light()
    measured = s.measure_currents(steady=True)
    if s.board.question("full_current"):
        name = "against each reading of its constant"
        label = "Full-scale LED current, against each of the datasheet's two constants"
        s.check_reading(
            name, measured, None, counts=0, chip=0, question="full_current", label=label
        )
    for chip in range(len(measured)):
        where = f" of chip {chip}" if s.board.chips > 1 else ""
        name, label = f"LED current{where}", f"Full-scale LED current{where}"
        s.check_reading(name, measured, s.full_current, counts=0, chip=chip, label=label)
        s.check_vout(f"VOUT{where}", chip, label=f"VOUT{where} at full-scale current")
    if s.bench.kind.bus == "i2c":
        s.check_register("no overheat or overcurrent", 0x02, 0, mask=0x06)
    if len(measured) < s.board.chips:
        s.lacks("the other chips", lacks.sensors_from(len(measured), s.board.chips))


def check_each_chip(s: Session, name: str, asked: float, counts: float = 0.5) -> None:
    """As `check_current`, for every chip of a chain that has a sensor."""
    try:
        measured = s.measure_currents(steady=not counts, about=asked)
    except SkipError as error:
        s.lacks(name, error.lack)
        return
    for chip in range(len(measured) or 1):
        where = f", on chip {chip}" if chip else ""
        s.check_reading(name + where, measured, asked, counts=counts, chip=chip)


@scenario("on and off", seconds=1.7)
def on_and_off(s: Session) -> None:
    check_each_chip(s, "dark at first", 0)
    s.light(0.5)
    for name, on in (("enabled", True), ("disabled", False), ("enabled again", True)):
        s.backlight.enabled = on
        check_each_chip(s, f"{name} at brightness 0.5", s.full_current / 2 if on else 0, counts=1)
        if s.bench.kind.bus == "i2c":
            s.meter.settle()
            s.check_register(f"the status when {name}", 0x02, 0x08 if on else 0)


def counts_lost_at_the_edges(board: Board) -> float:
    """By how many counts shortened pulses may lower a level."""
    hertz = board.dimming.high if board.dimming else 0
    return limit(board, "edge_loss").value * hertz * board.part.dimming_steps


def _linear_levels(board: Board) -> range:
    """The levels that give their duty under every reading that is still open."""
    assert board.dimming
    each = (behaviour_of(b).own_duties for b in board.under_each_reading("bus_duty_range"))
    ends = [duty_range(duties, board.dimming.high) for duties in each]
    least, most = max(low for low, _ in ends), min(high for _, high in ends)
    return range(max(1, math.ceil(255 * least)), min(255, math.floor(255 * most) + 1))


@scenario("PWM sweep", CURRENT, seconds=3.5)
def pwm_sweep(s: Session) -> None:
    s.light()
    apply = functools.partial(setattr, s.backlight, "pwm_level")
    hidden, usable = counts_lost_at_the_edges(s.board), _linear_levels(s.board)
    setting = Setting(name="pwm_level = {}", apply=apply, top=255, hidden=hidden, usable=usable)
    sweep(s, setting, also=(0xAA, usable[-1]))
    apply(0)
    s.check_current("pwm_level = 0", 0, x=0)


@scenario("DC sweep", CURRENT, seconds=1.6)
def dc_sweep(s: Session) -> None:
    light = s.backlight
    s.light()
    apply = functools.partial(setattr, light, "dc_level")
    probe = s.meter.probes_on(0)[0] * (1 + PROBE_SPREAD) / s.channel_current
    hidden = 255 * (limit(s.board, "offset").value + probe)
    setting = Setting(name="dc_level = {}", apply=apply, top=255, hidden=hidden, steady=True)
    sweep(s, setting, also=(200, 0xFE))
    apply(0)
    s.check_current("dc_level = 0", 0, x=0)
    light.pwm_level, light.dc_level = 100, 150
    s.check_current("pwm_level = 100 with dc_level = 150", s.full_current * 100 * 150 / 255**2)


@scenario("each channel alone", CURRENT, quick=True, seconds=1.2)
def each_channel(s: Session) -> None:
    s.light()
    alone, vouts = {}, {}
    for channel in s.board.fitted:
        s.backlight.channels = (channel,)
        measured = s.measure_currents(steady=True, _strings=1)
        alone[channel], vouts[channel] = measured[0], check_alone(s, channel, measured)
    check_matching(s, alone)
    check_differences(s, alone, vouts)
    check_string_order(s, vouts)
    s.backlight.channels = ()
    s.check_current("no channel", 0)


@scenario("each channel alone", when=lambda board: board.strings > 1, quick=True, seconds=0.1)
def no_channel_alone(s: Session) -> None:
    raise SkipError("a chip on a bus: this one lights all its strings together")


def check_alone(s: Session, channel: int, measured: list[Measurement]) -> float:
    """The current of the only channel that is lit, and VOUT, which its string then sets."""
    chip, name = channel // s.board.part.channels, f"channel {channel}"
    s.check_reading(name, measured, s.channel_current, counts=0, chip=chip, channel=channel)
    volts, error, gain_error = s.bench.sensors[chip].vout()
    s.check(
        f"VOUT with {name}",
        "string",
        volts,
        OnChip(chip),
        error=error + gain_error,
        channel=channel,
    )
    return volts


def check_matching(s: Session, alone: dict[int, Measurement]) -> None:
    """Each channel of a chip against their mean, in which RSET and the shunt cancel."""
    count = s.board.part.channels
    # A dead channel has failed already. In the mean, it would have the good ones blamed too.
    alone = {n: each for n, each in alone.items() if each.value > s.channel_current / 2}
    if len(alone) < 2:
        return
    probe, probed = s.meter.probes_on(min(alone) // count)
    diverted = {channel: probe if channel % count < probed else 0 for channel in alone}
    values = {channel: alone[channel].value + diverted[channel] for channel in alone}
    doubt = PROBE_SPREAD * (max(diverted.values()) - min(diverted.values()))
    mean = statistics.mean(values.values())
    for channel, value in values.items():
        error = (2 * alone[channel].error + doubt) / mean
        name, label = f"channel {channel} matches", f"Current matching of channel {channel}"
        s.check(
            name, "matching", value / mean, error=error, combined=True, label=label, channel=channel
        )


def check_differences(s: Session, alone: dict[int, Measurement], vouts: dict[int, float]) -> None:
    """Each string's voltage against the others'. With narrow limits, that finds a shorted LED."""
    board = s.board
    lit = [n for n in vouts if alone[n].value > s.channel_current / 2]
    filed = board.string_voltages or [0.0] * board.strings
    wanted = {n: filed[n % board.part.channels // board.ganged] for n in lit}
    for channel in lit if len(lit) > 1 else ():
        measured, expected = (
            volts[channel] - statistics.median(volts[n] for n in lit if n != channel)
            for volts in (vouts, wanted)
        )
        name = f"VOUT with channel {channel} against the others"
        s.check(name, "difference", measured, Difference(expected), combined=True, channel=channel)


def check_string_order(s: Session, vouts: dict[int, float]) -> None:
    """Where the board file says that one string needs clearly more volts, VOUT must agree."""
    board = s.board
    if not board.string_voltages:
        return
    volts = {n: board.string_voltages[n % board.part.channels // board.ganged] for n in vouts}
    pairs = [
        (a, b) for a, b in itertools.permutations(vouts, 2) if volts[a] - volts[b] >= LEAST_GAP
    ]
    if pairs:
        wrong = sum(vouts[a] < vouts[b] - LEAST_GAP / 2 for a, b in pairs)
        name = f"swapped strings among channels {min(vouts)} to {max(vouts)}"
        basis = "the board's string_voltages"
        s.check(name, "errors", wrong, combined=True, basis=basis, limit="board file")


@scenario("wake-up", ENABLE, seconds=1, label="Wake-up after shutdown")
def wake_up(s: Session) -> None:
    s.backlight.dc_level = 128
    s.light(0.5)
    s.bench.set_enable(False)
    s.check_current("dark with EN low", 0)
    s.backlight.restore()
    s.check_current("restore() brings the light back", s.full_current * (128 / 255) ** 2)
    s.check_register("restore() brings dc_level back", 0x07, 128)


@scenario("EN shutdown", ENABLE, CURRENT, quick=True)
def enable_pin(s: Session) -> None:
    s.light()
    s.bench.set_enable(False)
    check_each_chip(s, "dark with EN low", 0)
    s.bench.wake()
    s.light()
    check_each_chip(s, "lit again with EN high", s.full_current, counts=0)
