"""Faults in the load, made by relays."""

import contextlib
from collections.abc import Callable, Iterator

from isl976xx_boards import Figure
from isl976xx_hil.bench.meter import SENSOR
from isl976xx_hil.scenarios.scenario import CLEARING, FAULTS, OPEN_RELAY, SHORT_RELAY, scenario
from isl976xx_hil.scenarios.session import Session

_ON, _FAULT, _ONE_DOWN = 0x08, 0x01, 0x10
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


def _check_state(s: Session, name: str, relay: str, down: bool, latched: bool) -> None:
    """Current, VOUT, and whatever the part has to report with."""
    board, basis = s.board, s.board.part.protections
    chip, channel = divmod(s.bench.file.relays[relay].channel, board.part.channels)
    lost = [n for n in board.fitted if down and n // board.ganged == channel // board.ganged]
    asked = s.channel_current * (len(board.fitted) - len(lost))
    s.settle()
    s.check_current(f"{name}: LED current", asked, counts=0, chip=chip, basis=basis)
    if down:
        s.check_vout(f"{name}: VOUT", chip)
    if board.strapping.control == "i2c":
        status = _ON | _FAULT * latched | _ONE_DOWN * down | 0x20 * (len(lost) > 1)
        s.check_register(f"{name}: status", 0x02, status)
        working = sum(1 << n for n in board.fitted if n not in lost)
        s.check_register(f"{name}: working channels", 0x09, working, mask=0x3F)
        blamed = set(s.backlight.status.failed_channels) ^ set(lost)
        s.check(f"{name}: channels that the driver gets wrong", "errors", len(blamed), basis=basis)
    elif board.strapping.flag and "flag" in s.bench.file.pins:
        asked_flag = None if len(board.fitted) < board.part.channels else not down
        s.check(f"{name}: /FLAG", "flag", s.bench.pin("flag").value, (), asked_flag, basis=basis)
    elif board.strapping.flag:
        s.skip(f"{name}: /FLAG", "a wire to /FLAG")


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


@contextlib.contextmanager
def _timing(s: Session) -> Iterator[Callable[[], object] | None]:
    """A quick way to see that a channel is down: the status or, with no bus, VOUT leaving OVP."""
    chip = s.bench.file.relays["open"].channel // s.board.part.channels
    if s.board.strapping.control == "i2c":
        yield lambda: s.read(0x02) & _ONE_DOWN
    elif chip < len(s.bench.sensors) and s.board.dimming:
        sensor = s.bench.sensors[chip]
        middle, was_high = (sensor.vout().value + s.board.ovp.low) / 2, [False]

        def fallen() -> bool:
            high = sensor.latest_vout() > middle
            was_high[0] |= high
            return was_high[0] and not high

        with sensor.following_vout():
            yield fallen
    else:
        yield None


@scenario("open string", OPEN_RELAY, FAULTS, CLEARING, when=lambda board: board.strings > 1)
def open_string(s: Session) -> None:
    s.light()
    _check_state(s, "before", "open", down=False, latched=False)
    with contextlib.ExitStack() as stack:
        with _timing(s) as tripped:
            stack.enter_context(_closed(s, "open"))
            if tripped:
                _time_the_fault(s, tripped)
            else:
                s.skip(
                    "time until the channel is shut down", f"{SENSOR}, and a set dimming frequency"
                )
        _check_state(s, "open", "open", down=True, latched=True)
    _check_state(s, "mended", "open", down=True, latched=True)
    if s.board.strapping.control != "i2c":
        s.start()
        s.light()
        _check_state(s, "after EN is cycled", "open", down=False, latched=False)
        return
    light = s.backlight
    failed = light.status.failed_channels
    light.channels = [n for n in light.channels if n not in failed]
    light.channels = s.board.fitted
    _check_state(s, "retried", "open", down=False, latched=True)
    light.enabled = False
    light.enabled = True
    _check_state(s, "after off and on", "open", down=False, latched=False)
    with _closed(s, "open"):
        s.settle()
    light.clear_faults()
    _check_state(s, "after clear_faults()", "open", down=False, latched=False)


@scenario("shorted LEDs", SHORT_RELAY, FAULTS, CLEARING, when=lambda board: board.strings > 1)
def shorted_leds(s: Session) -> None:
    board, leds = s.board, s.bench.file.relays["short"].leds
    thresholds: list[Figure | None] = [board.datasheet_part.short_thresholds[-1]]
    if board.strapping.control == "i2c":
        thresholds = [None, *board.datasheet_part.short_thresholds]
    for threshold in thresholds:
        name = f"{leds} LEDs, " + (
            f"threshold {threshold.typical:g} V" if threshold else "no detection"
        )
        over = bool(threshold and leds * board.vf_min > threshold.high)
        most = leds * board.vf_max + board.part.headroom.high + _STRING_SPREAD
        if threshold and not over and most > threshold.low - 0.3:  # FN7709 also gives 0.3 V less
            s.skip(name, "a relay across more LEDs, or fewer: these are too near the threshold")
            continue
        s.start()
        if board.strapping.control == "i2c":
            s.backlight.short_threshold = threshold and threshold.typical
        s.light()
        s.settle()
        with _closed(s, "short"):
            _check_state(s, name, "short", down=over, latched=over)
