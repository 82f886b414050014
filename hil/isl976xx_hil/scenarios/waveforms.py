"""Duty, frequency and phase of each channel, from a logic analyser."""

import itertools
from dataclasses import replace

from isl976xx_boards import Board, boost, check_board
from isl976xx_hil.bench.controls import PWM_HERTZ
from isl976xx_hil.bench.meter import ANALYSER
from isl976xx_hil.captures import Signal
from isl976xx_hil.scenarios.scenario import LX_PROBE, PROBES, PWM, scenario
from isl976xx_hil.scenarios.session import Session
from isl976xx_sim.chip.parts import behaviour_of


def _rate(s: Session) -> float:
    assert s.bench.analyser
    return s.bench.analyser.setup.samplerate


def _error(s: Session, signal: Signal) -> float:
    """One sample at each of two edges, as a share of a period."""
    return 2 * signal.frequency / _rate(s)


def _check_duty(s: Session, name: str, n: int, signal: Signal, asked: float, counts: float) -> None:
    s.check(
        f"duty of channel {n} {name}", "duty", signal.duty, (n, counts), asked, _error(s, signal)
    )


def _check_frequency(s: Session, name: str, n: int, signal: Signal, follows: bool) -> None:
    error = signal.frequency * (_error(s, signal) + 1e-4)  # and the analyser's crystal
    question = "dimming_frequency" if s.board.question("dimming_frequency") and not follows else ""
    asked = PWM_HERTZ if follows else None
    s.check(name, "frequency", signal.frequency, (n, follows), asked, error, question=question)


@scenario("waveforms", PROBES)
def channels(s: Session) -> None:
    board, light = s.board, s.backlight
    control = board.strapping.control
    s.light(0.25)
    duty = 1.0 if board.strapping.dimming == "dc" else 0.25
    signals = s.capture_channels()
    for n, signal in signals.items():
        _check_duty(s, "at brightness 0.25", n, signal, duty, 1)
    if board.vsync:
        s.skip("frequency in VSYNC mode", "a source of frames that is steadier than USB")
    elif duty < 1:
        _check_frequency(s, "dimming frequency", 0, signals[0], board.dimming is None)
    if len(signals) < board.chips * len(board.fitted):
        s.skip(f"the channels after the first {len(signals)}", f"{ANALYSER} with more probes")
    if control == "pwm":
        return
    # Lit by the bits of its number, each channel has a pattern that no other has.
    for bit in range(len(signals).bit_length()):
        lit = [n for place, n in enumerate(signals, 1) if place >> bit & 1]
        if control == "i2c":
            light.channels = lit
        else:
            light[:] = [1023 * (n in lit) for n in range(len(light))]
            light.show()
        for n, signal in s.capture_channels().items():
            _check_duty(s, f"with {lit} lit", n, signal, duty * (n in lit), 1)


def _has_phases(board: Board) -> bool:
    if board.strapping.control == "i2c":
        return len(board.fitted) > 1 and 0x0A in behaviour_of(board).registers
    return len(board.fitted) > 1 and board.strapping.dimming != "dc"


@scenario("phase shift", PROBES, when=_has_phases)
def phase_shift(s: Session) -> None:
    board = s.board
    steps: dict[int | str, int] = {"none": 0, "equal": 255 // len(board.fitted), 20: 20}
    s.light(0.25)
    for setting in (
        ("none", "equal", 20) if board.strapping.control == "i2c" else (board.strapping.phase,)
    ):
        if board.strapping.control == "i2c":
            s.backlight.phase_shift = 0 if setting == "none" else setting
        if setting == "fixed":
            s.skip(
                "the fixed delay", f"a figure for it, which {board.part.datasheet} does not give"
            )
            continue
        for (before, first), (n, signal) in itertools.pairwise(s.capture_channels().items()):
            name = f"delay of channel {n} after {before}, with phase {setting}"
            if not (first.periods and signal.periods):
                s.check(f"{name}: both pulse", "errors", 1, basis=board.part.datasheet)
                continue
            delay = (signal.delay_after(first) + 0.25) % 1 - 0.25  # just below 0 is not almost 1
            s.check(name, "delay", delay, (n, before), steps[setting] / 255, _error(s, signal))


def _can_follow(board: Board) -> bool:
    model = behaviour_of(board)
    return bool(model.direct_bit or model.analog_input)


@scenario("the output follows the pin", PROBES, PWM, when=_can_follow)
def follows_the_pin(s: Session) -> None:
    s.light(0.25)
    s.backlight.mode = "direct" if s.model.direct_bit else "pwm"
    _check_frequency(s, "frequency", 0, s.capture_channels()[0], follows=True)
    if s.model.dc_bit:
        s.backlight.mode = "dc"
        _check_duty(s, "in mode 'dc'", 0, s.capture_channels()[0], 1, 0)


@scenario("switching frequency", LX_PROBE)
def switching(s: Session) -> None:
    assert s.bench.analyser
    board = s.board
    s.light()
    for setting in board.switching:
        typical = setting.frequency.typical
        name, asked = "as the board sets it", None
        if board.strapping.control == "i2c":
            hertz = setting.nominal
            name, asked = f"switching_frequency = {hertz}", typical / 1e3
            if not setting.duty.low <= boost.duty(board.vin, board.vout.high) <= setting.duty.high:
                s.skip(name, "a supply voltage at which the boost's duty is within its limits")
                continue
            rules = check_board(replace(board, switching_frequency=hertz))
            if any(rule.name.startswith("inductor") and not rule.ok for rule in rules):
                s.skip(name, "an inductor that suits this frequency")
                continue
            s.backlight.switching_frequency = hertz
        if _rate(s) < 8 * typical:
            s.skip(name, f"{ANALYSER} that samples at {8 * typical / 1e6:.0f} MHz or more")
            continue
        (signal,) = s.capture([s.bench.analyser.setup.lx], 1e-3)
        question = "fsw_strap" if board.question("fsw_strap") else ""
        kilohertz = signal.frequency / 1e3
        s.check(name, "switching", kilohertz, (), asked, kilohertz * 1e-3, question=question)
