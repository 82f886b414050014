"""Faults in the load, made by relays."""

import contextlib
from collections.abc import Callable, Iterator

from isl976xx_boards import Board, Figure
from isl976xx_hil.bench.meter import SENSOR
from isl976xx_hil.scenarios.scenario import CLEARING, FAULTS, OPEN_RELAY, SHORT_RELAY, scenario
from isl976xx_hil.scenarios.session import Session

_ON, _FAULT, _ONE_DOWN, _TWO_DOWN = 0x08, 0x01, 0x10, 0x20
_USB = 3e-3  # between the relay's pin moving and the host knowing that it has
_STRING_SPREAD = 1.0  # volts by which healthy strings are taken to differ


@contextlib.contextmanager
def _closed(s: Session, relay: str) -> Iterator[None]:
    s.bench.relay(relay, True)
    try:
        yield
    finally:
        s.bench.relay(relay, False)
    s.settle()


class _Fault:
    """A relay, and what a part with no registers shows of it: current, VOUT and perhaps /FLAG."""

    def __init__(self, s: Session, relay: str) -> None:
        self.s = s
        self.chip, channel = divmod(s.bench.file.relays[relay].channel, s.board.part.channels)
        self.string = [
            n for n in s.board.fitted if n // s.board.ganged == channel // s.board.ganged
        ]
        self.basis = s.board.part.protections

    def check(self, name: str, *, down: bool, latched: bool) -> None:
        """Whether the string is shut down, and whether the part says that it has had a fault."""
        s, lost = self.s, self.string if down else []
        asked = s.channel_current * (len(s.board.fitted) - len(lost))
        s.settle()
        s.check_current(f"{name}: LED current", asked, counts=0, chip=self.chip, basis=self.basis)
        if down:
            s.check_vout(f"{name}: VOUT", self.chip)
        self.check_report(name, lost, latched)

    def check_report(self, name: str, lost: list[int], latched: bool) -> None:
        s, board = self.s, self.s.board
        if board.strapping.flag and "flag" in s.bench.file.pins:
            asked = None if len(board.fitted) < board.part.channels else not lost
            level = s.bench.pin("flag").value
            s.check(f"{name}: /FLAG", "flag", level, (), asked, basis=self.basis)
        elif board.strapping.flag:
            s.skip(f"{name}: /FLAG", "a wire to /FLAG")

    @contextlib.contextmanager
    def watch(self) -> Iterator[Callable[[], object] | None]:
        """A quick way to see that a channel is down: VOUT leaves OVP."""
        s = self.s
        if self.chip >= len(s.bench.sensors) or not s.board.dimming:
            yield None
            return
        sensor = s.bench.sensors[self.chip]
        middle, was_high = (sensor.vout().value + s.board.ovp.low) / 2, [False]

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
        status = _ON | _FAULT * latched | _ONE_DOWN * bool(lost) | _TWO_DOWN * (len(lost) > 1)
        s.check_register(f"{name}: status", 0x02, status)
        working = sum(1 << n for n in s.board.fitted if n not in lost)
        s.check_register(f"{name}: working channels", 0x09, working, mask=0x3F)
        wrong = len(set(s.backlight.status.failed_channels) ^ set(lost))
        s.check(f"{name}: channels that the driver gets wrong", "errors", wrong, basis=self.basis)

    @contextlib.contextmanager
    def watch(self) -> Iterator[Callable[[], object] | None]:
        yield lambda: self.s.read(0x02) & _ONE_DOWN


def _time_the_fault(s: Session, tripped: Callable[[], object]) -> None:
    """It happened between the start of the last poll that missed it and the end of the next."""
    bench, delay = s.bench, s.bench.file.relays["open"].delay
    start = missed = bench.time
    while bench.time < start + 0.5:
        before = bench.time
        if tripped():
            break
        missed = before
    seen = bench.time
    s.settle()
    measured, error = (missed + seen) / 2 - start - delay / 2, (seen - missed + delay) / 2 + _USB
    s.check(
        "time until the channel is shut down", "time_out", measured * 1e3, (), None, error * 1e3
    )


def _open_and_mend(s: Session, fault: _Fault) -> None:
    s.light()
    fault.check("before", down=False, latched=False)
    with contextlib.ExitStack() as stack:
        with fault.watch() as tripped:
            stack.enter_context(_closed(s, "open"))
            if tripped:
                _time_the_fault(s, tripped)
            else:
                s.skip(
                    "time until the channel is shut down", f"{SENSOR}, and a set dimming frequency"
                )
        fault.check("open", down=True, latched=True)
    fault.check("mended", down=True, latched=True)


def _has_strings(board: Board) -> bool:
    return board.strings > 1


@scenario("open string", OPEN_RELAY, FAULTS, CLEARING, when=_has_strings)
def open_string(s: Session) -> None:
    fault = _Fault(s, "open")
    _open_and_mend(s, fault)
    s.start()
    s.light()
    fault.check("after EN is cycled", down=False, latched=False)


@scenario("open string", OPEN_RELAY, FAULTS, when=_has_strings)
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
    with _closed(s, "open"):
        s.settle()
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
        s.skip(name, "a relay across more LEDs, or fewer: these are too near the threshold")
        return
    s.light()
    s.settle()
    with _closed(s, "short"):
        fault.check(name, down=over, latched=over)


@scenario("shorted LEDs", SHORT_RELAY, FAULTS, CLEARING, when=_has_strings)
def shorted_leds(s: Session) -> None:
    s.start()
    _bridge(s, _Fault(s, "short"), s.board.datasheet_part.short_thresholds[-1])


@scenario("shorted LEDs", SHORT_RELAY, FAULTS, when=_has_strings)
def shorted_leds_at_each_threshold(s: Session) -> None:
    for threshold in (None, *s.board.datasheet_part.short_thresholds):
        s.start()
        s.backlight.short_threshold = threshold and threshold.typical
        _bridge(s, _ReportedFault(s, "short"), threshold)
