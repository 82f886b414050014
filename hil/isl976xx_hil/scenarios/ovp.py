"""The OVP level, which is all that limits VOUT when a string opens."""

from isl976xx_boards import Board
from isl976xx_hil.bench.controls import PWM_HERTZ
from isl976xx_hil.bench.meter import discharge_time
from isl976xx_hil.errors import Lack, SkipError
from isl976xx_hil.judge.observations import OUTPUT_VOLTS, time_out
from isl976xx_hil.results.arguments import Ovp
from isl976xx_hil.scenarios.scenario import CLEARING, CURRENT, FAULTS, OPEN_RELAY, scenario
from isl976xx_hil.scenarios.session import Session

_UNSEEN = "the OVP level"
_FLAT = 0.005  # share within which VOUT counts as not moving
# Of DC dimming. Over this range, the voltage of any LED falls by more than that.
_LEVELS = (96, 32)


def _has_a_floor(board: Board) -> bool:
    return board.strapping.control == "i2c" and board.part.ovp_window.low > 0


@scenario(
    "OVP floor",
    CURRENT,
    when=_has_a_floor,
    quick=True,
    seconds=0.3,
    label="OVP level, from the lowest VOUT",
)
def from_the_floor(s: Session) -> None:
    """VOUT cannot go below a fixed share of the OVP level. If it rests there, it gives the level.

    That takes no fault, so it comes first. If VOUT follows the LEDs instead, it shows nothing.
    """
    board, volts = s.board, []
    s.backlight.dc_level = _LEVELS[0]
    s.light()
    s.meter.settle()
    for level in _LEVELS:
        s.backlight.dc_level = level
        milliamps = s.full_current * level / 255
        s.wait(discharge_time(board, milliamps))
        if s.measure_currents(steady=True, stepped=True)[0].value < milliamps / 2:
            return
        volts.append(s.bench.sensors[0].vout().value)
    if abs(volts[0] - volts[1]) < _FLAT * volts[0]:
        s.check("", "ovp", volts[1] / board.part.ovp_window.low, Ovp(method_error=0.05))


def require_a_sound_vout(s: Session) -> None:
    """No string is opened or bridged on a board whose VOUT has already been too high."""
    for check in s._ledger.by_the_model:
        if check.probe in OUTPUT_VOLTS and check.high and (check.measured or 0) > check.high:
            raise SkipError("a board whose VOUT is within its limits, for a fault to be safe")


@scenario("OVP level", quick=True, seconds=0.5)
def with_a_string_open(s: Session) -> None:
    bench, board = s.bench, s.board
    if lacking := [
        need.lack.needs for need in (CURRENT, OPEN_RELAY, FAULTS, CLEARING) if not need.met(bench)
    ]:
        if any(check.probe == "ovp" for check in s.checks):
            return
        raise SkipError(", and ".join(lacking), _UNSEEN)
    chip = bench.file.relays["open"].channel // board.part.channels
    if chip >= len(bench.sensors):
        raise SkipError(f"{CURRENT.lack.needs} on chip {chip}", _UNSEEN)
    require_a_sound_vout(s)
    s.light()
    s.meter.settle()
    usual = bench.sensors[chip].vout()
    risen = [volts for volts in _vout_while_open(s, chip) if volts > 1.02 * usual.value]
    peak = max(risen, default=0.0)
    at_the_peak = sum(volts > (1 - _FLAT) * peak for volts in risen)
    # A peak that is too short to have settled is evidence only if it is too high already.
    if at_the_peak >= max(4, len(risen) / 3) or peak > board.ovp.high:
        s.check("", "ovp", peak, Ovp(method_error=0.02), error=usual.error + usual.gain_error)
    else:
        s.lacks(
            "", Lack("a slower dimming frequency or a quicker host, to see VOUT settle", _UNSEEN)
        )


def _vout_while_open(s: Session, chip: int) -> list[float]:
    """Until the chip shuts the channel down. The string is closed at once if VOUT is too high."""
    bench, sensor = s.bench, s.bench.sensors[chip]
    seconds = bench.file.relays["open"].delay + time_out(s.board, PWM_HERTZ).high
    samples = [0.0]
    with sensor.following_vout(), s.relay("open"):
        end = bench.time + seconds
        while bench.time < end and samples[-1] <= s.board.part.vout_max.high:
            samples.append(sensor.latest_vout())
    return samples
