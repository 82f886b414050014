"""Faults in the load, made by relays."""

import contextlib
from collections.abc import Callable, Iterator

from isl976xx_boards import Board, Figure
from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.controls import PWM_HERTZ
from isl976xx_hil.errors import Lack
from isl976xx_hil.judge.observations import time_out
from isl976xx_hil.scenarios.ovp import require_a_sound_vout
from isl976xx_hil.scenarios.scenario import CLEARING, FAULTS, OPEN_RELAY, SHORT_RELAY, scenario
from isl976xx_hil.scenarios.session import Session

_ON, _FAULT, _ONE_DOWN, _TWO_DOWN = 0x08, 0x01, 0x10, 0x20
_TIMING, _TIME_OUT = "time until the channel is shut down", "the time-out of a fault"
_TOO_QUICK = Lack("a relay fixture and a host that are quick enough to time it", _TIME_OUT)
_VOUT_LAG = 3e-3  # seconds that the boost may take to react, before COUT drains
_STRING_SPREAD = 1.0  # volts by which healthy strings are taken to differ


class _Fault:
    """A relay, and what a part with no registers shows of it: current, VOUT and perhaps /FLAG."""

    def __init__(self, s: Session, relay: str) -> None:
        require_a_sound_vout(s)
        self.s = s
        self.chip, channel = divmod(s.bench.file.relays[relay].channel, s.board.part.channels)
        self.string = [
            n for n in s.board.fitted if n // s.board.ganged == channel // s.board.ganged
        ]
        self.lag = 0.0  # seconds by which `watch` may trail the shutdown
        self.basis = s.board.part.protections

    def check(self, name: str, *, down: bool, latched: bool) -> None:
        """Whether the string is shut down, and whether the part says that it has had a fault."""
        s, lost = self.s, self.string if down else []
        asked = s.channel_current * (len(s.board.fitted) - len(lost))
        s.meter.settle()
        s.check_current(f"{name}: LED current", asked, counts=0, chip=self.chip, basis=self.basis)
        if down:
            s.check_vout(f"{name}: VOUT", self.chip)
        self.check_report(name, lost, latched)

    def check_report(self, name: str, lost: list[int], latched: bool) -> None:
        s, board = self.s, self.s.board
        if board.strapping.flag and "flag" in s.bench.file.pins:
            asked = None if len(board.fitted) < board.part.channels else not lost
            level = s.bench.pin("flag").value
            s.check(f"{name}: /FLAG", "flag", level, asked=asked, basis=self.basis)
        elif board.strapping.flag:
            s.lacks(f"{name}: /FLAG", Lack("a wire to /FLAG", "/FLAG"))

    @contextlib.contextmanager
    def watch(self) -> Iterator[Callable[[], object] | None]:
        """A quick way to see that a channel is down: VOUT leaves OVP."""
        s = self.s
        if self.chip >= len(s.bench.sensors) or not s.board.dimming:
            yield None
            return
        sensor = s.bench.sensors[self.chip]
        usual, was_high = sensor.vout().value, [False]
        middle, load = (usual + s.board.ovp.low) / 2, s.channel_current / 1000
        self.lag = _VOUT_LAG + s.board.components["cout"] * (s.board.ovp.high - middle) / load

        def fallen() -> bool:
            high = sensor.latest_vout() > middle
            was_high[0] |= high
            return was_high[0] and not high

        with sensor.following_vout():
            yield fallen


class _ReportedFault(_Fault):
    """A part with registers also says which channels are down."""

    def check_report(self, name: str, lost: list[int], latched: bool) -> None:
        s = self.s
        flags = {_FAULT: latched, _ONE_DOWN: len(lost) >= 1, _TWO_DOWN: len(lost) >= 2}
        status = _ON | sum(bit for bit, is_set in flags.items() if is_set)
        s.check_register(f"{name}: status", 0x02, status)
        working = sum(1 << n for n in s.board.fitted if n not in lost)
        s.check_register(f"{name}: working channels", 0x09, working)
        wrong = len(set(s.backlight.status.failed_channels) ^ set(lost))
        label = f"{s.scenario_label}: {name}: wrong entries in status.failed_channels"
        name = f"{name}: channels that the driver gets wrong"
        s.check(name, "errors", wrong, basis=self.basis, label=label)

    @contextlib.contextmanager
    def watch(self) -> Iterator[Callable[[], object] | None]:
        yield lambda: self.s.read(0x02) & _ONE_DOWN


def _time_the_fault(s: Session, tripped: Callable[[], object], asked: float, lag: float) -> None:
    """It happened between the start of the last poll that missed it and the end of the next.

    The relay moved between `asked` and its delay from now.
    """
    bench, allowed = s.bench, time_out(s.board, PWM_HERTZ)
    moved, missed = bench.time + bench.file.relays["open"].delay, asked
    while True:
        before = bench.time
        if tripped():
            break
        missed = before
        if missed > moved + 5 * allowed.high + lag:  # the checks of its state say what is wrong
            s.lacks(_TIMING, _TOO_QUICK)
            return
    shortest, longest = max(0.0, missed - moved - lag), bench.time - asked
    s.meter.settle()
    middle, error = (shortest + longest) / 2, (longest - shortest) / 2
    coarse = _TOO_QUICK if error > 1.5 * allowed.typical else None
    s.check(_TIMING, "time_out", middle * 1e3, error=error * 1e3, coarse=coarse)


def _open_and_mend(s: Session, fault: _Fault) -> None:
    s.light()
    fault.check("before", down=False, latched=False)
    with contextlib.ExitStack() as stack:
        with fault.watch() as tripped:
            asked = s.bench.time
            stack.enter_context(s.relay("open"))
            if tripped:
                _time_the_fault(s, tripped, asked, fault.lag)
            elif s.board.dimming:
                s.lacks(_TIMING, Lack(lacks.SENSOR.needs, _TIME_OUT))
            else:
                s.skip(_TIMING, "a board with a dimming frequency of its own")
        fault.check("open", down=True, latched=True)
    fault.check("mended", down=True, latched=True)


def _has_strings(board: Board) -> bool:
    return board.strings > 1


@scenario("open string", OPEN_RELAY, FAULTS, CLEARING, when=_has_strings, seconds=1.2)
def open_string(s: Session) -> None:
    fault = _Fault(s, "open")
    _open_and_mend(s, fault)
    s.start()
    s.light()
    fault.check("after EN is cycled", down=False, latched=False)


@scenario("open string", OPEN_RELAY, FAULTS, when=_has_strings, seconds=1.6)
def open_string_with_status(s: Session) -> None:
    fault, light = _ReportedFault(s, "open"), s.backlight
    _open_and_mend(s, fault)
    failed = light.status.failed_channels
    light.channels = [n for n in light.channels if n not in failed]
    light.channels = s.board.fitted
    fault.check("retried", down=False, latched=True)
    light.enabled = False
    light.enabled = True
    fault.check("after off and on", down=False, latched=False)
    with s.relay("open"):
        s.meter.settle()
    s.meter.settle()
    light.clear_faults()
    fault.check("after clear_faults()", down=False, latched=False)


def _bridge(s: Session, fault: _Fault, threshold: Figure | None) -> None:
    board, leds = s.board, s.bench.file.relays["short"].leds
    name = f"{leds} LEDs, " + (
        f"threshold {threshold.typical:g} V" if threshold else "no detection"
    )
    over = bool(threshold and leds * board.vf_min > threshold.high)
    most = leds * board.vf_max + board.part.headroom.high + _STRING_SPREAD
    if threshold and not over and most > threshold.low - 0.3:  # FN7709 also gives 0.3 V less
        needs = "a relay fixture across more LEDs, or fewer: these are too near the threshold"
        s.lacks(name, Lack(needs, "a short threshold"))
        return
    s.light()
    s.meter.settle()
    with s.relay("short"):
        fault.check(name, down=over, latched=over)


@scenario("shorted LEDs", SHORT_RELAY, FAULTS, CLEARING, when=_has_strings)
def shorted_leds(s: Session) -> None:
    _bridge(s, _Fault(s, "short"), s.board.datasheet_part.short_thresholds[-1])


@scenario("shorted LEDs", SHORT_RELAY, FAULTS, when=_has_strings)
def shorted_leds_at_each_threshold(s: Session) -> None:
    for threshold in (None, *s.board.datasheet_part.short_thresholds):
        s.start()
        s.backlight.short_threshold = threshold and threshold.typical
        _bridge(s, _ReportedFault(s, "short"), threshold)
