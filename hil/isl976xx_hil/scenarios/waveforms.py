"""Duty, frequency and phase of each channel, from a logic analyser."""

import itertools

from isl976xx_boards import Board, boost, corners
from isl976xx_boards.part import Switching
from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.controls import PWM_HERTZ
from isl976xx_hil.bench.instruments import switch_node
from isl976xx_hil.bench.instruments.analyser import EDGE_ERROR
from isl976xx_hil.bench.safety import suits
from isl976xx_hil.captures import Signal
from isl976xx_hil.errors import Lack, SkipError
from isl976xx_hil.results.arguments import Delay, Duty, Frequency
from isl976xx_hil.scenarios.scenario import LX_PROBE, PROBES, PWM, scenario
from isl976xx_hil.scenarios.session import Session
from isl976xx_hil.scenarios.vsync import check_lock
from isl976xx_sim.chip import behaviour_of

_ANALYSER, _SWITCHING = lacks.ANALYSER.needs, LX_PROBE.lack.unseen
_LEVEL = 0.25  # the brightness at which waveforms are taken


def _rate(s: Session) -> float:
    assert s.bench.analyser
    return s.bench.analyser.setup.samplerate


def _error(s: Session, signal: Signal) -> float:
    """By how much of a period the time between two edges can be off."""
    return EDGE_ERROR * signal.frequency / _rate(s)


def _check_duty(s: Session, name: str, n: int, signal: Signal, asked: float, counts: float) -> None:
    assert s.bench.analyser
    name, error = f"duty of channel {n} {name}", _error(s, signal)
    arguments = Duty(n, counts, s.bench.analyser.setup.probe_lag)
    s.check(name, "duty", signal.duty, arguments=arguments, asked=asked, error=error)


def _capture_lit(s: Session) -> dict[int, Signal]:
    """Every channel is lit. If no probe sees that and the sensor does, the probes are at fault."""
    signals = s.capture_channels(_lit=True)
    if s.bench.sensors and not any(signal.duty for signal in signals.values()):
        # One channel that is really dark would take the total below this.
        least = _LEVEL * (s.full_current - s.channel_current / 2)
        if s.measure_currents()[0].value > least:
            raise SkipError(*lacks.SEEING_PROBES)
    return signals


def _check_frequency(s: Session, name: str, n: int, signal: Signal, follows: bool) -> None:
    error = signal.frequency * (_error(s, signal) + 1e-4)  # and the analyser's crystal
    question = "dimming_frequency" if s.board.question("dimming_frequency") and not follows else ""
    asked = PWM_HERTZ if follows else None
    arguments = Frequency(n, follows)
    s.check(name, "frequency", signal.frequency, arguments, asked, error, question=question)


def _check_channels(s: Session) -> list[int]:
    """Duty and frequency. Returns the channels that have a probe."""
    board = s.board
    s.light(_LEVEL)
    duty = 1.0 if board.strapping.dimming == "dc" else _LEVEL
    signals = _capture_lit(s)
    for n, signal in signals.items():
        _check_duty(s, "at brightness 0.25", n, signal, duty, 1)
    if board.vsync:
        check_lock(s, "frequency in VSYNC mode", 57, 60)  # a chip that runs free is 5% off
    elif duty < 1:
        _check_frequency(s, "dimming frequency", 0, signals[0], board.dimming is None)
    if len(signals) < board.chips * len(board.fitted):
        unseen = f"waveforms after channel {max(signals)}"
        s.lacks("the other channels", Lack(f"{_ANALYSER} with more probes", unseen))
    return list(signals)


@scenario("waveforms", PROBES, seconds=0.6, label="Channel waveforms")
def channels(s: Session) -> None:
    _check_channels(s)


@scenario("waveforms", PROBES, quick=True, seconds=0.6, label="Channel waveforms")
def channels_in_order(s: Session) -> None:
    """Lit by the bits of its number, each channel has a pattern that no other has."""
    probed = _check_channels(s)
    for bit in range(len(probed).bit_length()):
        lit = [n for place, n in enumerate(probed, 1) if place >> bit & 1]
        s.bench.kind.select(s.backlight, lit)
        for n, signal in s.capture_channels().items():
            _check_duty(s, f"with {lit} lit", n, signal, _LEVEL if n in lit else 0, 1)


def _check_phases(s: Session, setting: int | str, steps: int) -> None:
    for (before, first), (n, signal) in itertools.pairwise(_capture_lit(s).items()):
        name = f"delay of channel {n} after {before}, with phase {setting}"
        if not (first.periods and signal.periods):
            s.check(f"{name}: both pulse", "errors", 1, basis=s.board.part.datasheet)
            continue
        delay = (signal.delay_after(first) + 0.25) % 1 - 0.25  # just below 0 is not almost 1
        error = _error(s, signal)
        s.check(name, "delay", delay, Delay(n, before), asked=steps / 255, error=error)


def _has_phase_register(board: Board) -> bool:
    return len(board.fitted) > 1 and 0x0A in behaviour_of(board).registers


@scenario("phase shift", PROBES, when=_has_phase_register)
def phase_register(s: Session) -> None:
    s.light(_LEVEL)
    count = len(s.board.fitted)
    settings: dict[int | str, int] = {"none": 0, "equal": 255 // count}
    settings |= {n: n for n in (20, 43, 64) if n * (count - 1) <= 255}  # between them, every bit
    for setting, steps in settings.items():
        s.backlight.phase_shift = 0 if setting == "none" else setting
        _check_phases(s, setting, steps)


@scenario("phase shift", PROBES, when=lambda b: len(b.fitted) > 1 and b.strapping.dimming != "dc")
def phase_strap(s: Session) -> None:
    board, phase = s.board, s.board.strapping.phase
    s.light(_LEVEL)
    if phase == "fixed":
        s.skip("the fixed delay", f"a figure for it, which {board.part.datasheet} does not give")
    else:
        _check_phases(s, phase, 255 // len(board.fitted) if phase == "equal" else 0)


def _can_follow(board: Board) -> bool:
    model = behaviour_of(board)
    return bool(model.direct_bit or model.analog_input)


@scenario(
    "the output follows the pin", PROBES, PWM, when=_can_follow, label="Output follows the PWM pin"
)
def follows_the_pin(s: Session) -> None:
    s.light(_LEVEL)
    s.backlight.mode = "direct" if s.model.direct_bit else "pwm"
    _check_frequency(s, "frequency", 0, _capture_lit(s)[0], follows=True)
    if s.model.dc_bit:
        s.backlight.mode = "dc"
        _check_duty(s, "in mode 'dc'", 0, _capture_lit(s)[0], 1, 0)


def _skips_pulses(board: Board, setting: Switching) -> bool:
    """Whether the boost may be below its least duty, even at full brightness."""
    load = board.full_current().low * len(board.fitted)
    stage = corners.stage(board, setting.frequency.low, inductance=1 - board.inductor_tolerance)
    cycle = boost.cycle(stage, board.vin, board.vout.low, load)
    return cycle.duty < setting.duty.low


def _check_switching(s: Session, name: str, setting: Switching, *, asked: bool) -> None:
    assert s.bench.analyser
    typical = setting.frequency.typical
    if _skips_pulses(s.board, setting):
        why = "a logic analyser cannot follow a boost that is below its least duty and skips pulses"
        s.skip(name, f"a heavier load: {why}")
        return
    if _rate(s) < 8 * typical:
        needs = f"{_ANALYSER} that samples at {8 * typical / 1e6:.0f} MHz or more"
        s.lacks(name, Lack(needs, _SWITCHING))
        return
    s.meter.settle()
    if (hertz := s.bench.analyser.switching_frequency()) is None:
        needs = f"{_ANALYSER} on the switch node, that samples faster or has a threshold below VIN"
        s.lacks(name, Lack(needs, _SWITCHING))
        return
    question = "fsw_strap" if s.board.question("fsw_strap") else ""
    wanted = typical / 1e3 if asked else None
    kilohertz = hertz / 1e3
    error = kilohertz * switch_node.ERROR
    s.check(name, "switching", kilohertz, asked=wanted, error=error, question=question)


@scenario("switching frequency", LX_PROBE, seconds=0.3)
def switching(s: Session) -> None:
    s.light()
    _check_switching(s, "as the board sets it", s.board.switching[0], asked=False)


@scenario("switching frequency", LX_PROBE, seconds=0.3)
def switching_by_register(s: Session) -> None:
    s.light()
    for setting in s.board.switching:
        name = f"switching_frequency = {setting.nominal}"
        if suits(s.board, setting):
            s.backlight.switching_frequency = setting.nominal
            _check_switching(s, name, setting, asked=True)
        else:
            s.skip(name, "an inductor and a supply that suit it, for a logic analyser to see it")
