"""The ISL97686 under a steady run of frames (FN7953, VSYNC Function)."""

from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.instruments.analyser import EDGE_ERROR
from isl976xx_hil.captures import Signal
from isl976xx_hil.errors import SkipError
from isl976xx_hil.judge.observations import LOCK_ERROR
from isl976xx_hil.results.arguments import Frequency
from isl976xx_hil.scenarios.scenario import FT232H, PROBES, scenario
from isl976xx_hil.scenarios.session import Session

_FRAMES = FT232H._replace(lack=lacks.FRAME_SOURCE)
_LEVEL = 0.25
_RATES = (30, 60, 120, 180, 240, 300)  # Hz: each gives the frequency of Table 1
_OFF_NOMINAL = ((31, 30), (126, 120), (294, 300))  # only here does a lock differ from running free
# FN7953 gives the PLL no lock time. A chip that is off after the first wait gets the second.
_LOCK_TIMES = (0.2, 3.0)


def check_lock(s: Session, name: str, about: float, nominal: int) -> None:
    """A lit chain's frequency is Table 1's, scaled by the frame rate over the `nominal` one."""
    for seconds in _LOCK_TIMES:
        try:
            with s.bench.steady_frames(about, seconds) as run:
                asked = s.board.vsync * run.rate / nominal
                signals = _one_of_each_chip(s)
        except SkipError as error:
            if error.lack == lacks.STEADY_PROBES and seconds < _LOCK_TIMES[-1]:
                continue  # the PLL may still be moving
            s.lacks(name, error.lack)
            return
        misses = (abs(each.frequency - asked) - _error(s, each) for each in signals.values())
        if max(misses) <= LOCK_ERROR * asked:
            break
    for n, signal in signals.items():
        title = f"{name}, channel {n}" if n else name
        s.check(title, "frequency", signal.frequency, Frequency(n), asked, _error(s, signal))


@scenario("VSYNC", _FRAMES, when=lambda board: board.vsync, seconds=5.5, label="VSYNC mode")
def lock(s: Session) -> None:
    s.light(_LEVEL)
    with s.bench.steady_frames(60, _LOCK_TIMES[0]):
        s.check_current("brightness 0.25 at 60 frames a second", s.full_current * _LEVEL, counts=1)
    if not PROBES.met(s.bench):
        raise SkipError(PROBES.lack.needs, lacks.FRAME_SOURCE.unseen)
    before = len(s.checks)
    for about, nominal in (*zip(_RATES, _RATES, strict=True), *_OFF_NOMINAL):
        check_lock(s, f"frequency at {about} frames a second", about, nominal)
        if any(check.verdict == "fail" for check in s.checks[before:]):
            return  # each further failure would cost the long wait


@scenario("VSYNC off", PROBES, when=lambda board: not board.vsync, seconds=0.6)
def ignored(s: Session) -> None:
    """40 Hz is so far from every nominal rate that a chip which locks leaves its tolerance."""
    name = "frequency at 40 frames a second"
    s.light(_LEVEL)
    try:
        with s.bench.steady_frames(40, _LOCK_TIMES[0]):
            signal = _one_of_each_chip(s)[0]
    except SkipError as error:
        s.skip(name, error.lack.needs)  # the board does not use VSYNC, so none of it goes unseen
    else:
        s.check(name, "frequency", signal.frequency, Frequency(0), error=_error(s, signal))


def _one_of_each_chip(s: Session) -> dict[int, Signal]:
    signals = s.capture_channels()
    if not any(signal.periods for signal in signals.values()):
        raise SkipError(*lacks.SEEING_PROBES)  # "waveforms" tells dark channels from blind probes
    return {n: each for n, each in signals.items() if n % s.board.part.channels == 0}


def _error(s: Session, signal: Signal) -> float:
    """In Hz: the analyser's sampling, and its crystal."""
    assert s.bench.analyser
    hertz = signal.frequency
    return hertz * (EDGE_ERROR * hertz / s.bench.analyser.setup.samplerate + 1e-4)
