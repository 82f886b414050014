"""Goes through a bench in the order that things go wrong, and stops at the first that has."""

import contextlib
from collections.abc import Callable, Iterator

from isl976xx import BusError
from isl976xx_boards import format_quantity
from isl976xx_hil.bench import Bench, log
from isl976xx_hil.bench.adapters.finding import check_libusb
from isl976xx_hil.bench.adapters.host import SOFTWARE_PWM
from isl976xx_hil.bench.controls import SHUTDOWN
from isl976xx_hil.bench.file import HOST
from isl976xx_hil.bench.instruments.sensor import Measurement
from isl976xx_hil.bench.kinds.base import DoctorStep
from isl976xx_hil.bench.opening import BenchLike, BoardLike, on_bench
from isl976xx_hil.bench.safety import unprotected
from isl976xx_hil.errors import BenchError, NackError, RatingError, SkipError, demand
from isl976xx_hil.scenarios.scenario import CLEARING
from isl976xx_hil.scenarios.session import Session
from isl976xx_sim.chip import ADDRESS

_ROUND_FACTORS = (2, 5, 10, 20, 50, 100, 1000)
_BREAKOUT_SHUNTS = (0.002, 0.01, 0.015, 0.1)
_COMMON_SHUNTS = (*_BREAKOUT_SHUNTS, 1.0)  # and that of these docs


def doctor(board: BoardLike, bench: BenchLike, report: Callable[[str, bool], object]) -> None:
    """Report each step and whether it is fine. One that is not raises an error with advice.

    That is a RatingError for a board above its rating, and otherwise a BenchError.
    """
    with on_bench(board, bench) as made:
        if unprotected(made.board, made.file):
            made.warn("LEDs with no current sensor are not protected from too much current")
        for name, step in _steps(Session(made)):
            try:
                step()
            except (BenchError, BusError, NackError, RatingError, SkipError) as error:
                report(name, False)
                if isinstance(error, BenchError | RatingError):
                    raise
                if isinstance(error, SkipError):
                    raise BenchError(f"This step needs {error}.") from None
                raise BenchError(
                    f"The step broke off ({error}): shorten the wires, and check the ground."
                ) from None
            log.LOG.info("ok: %s", name)
            log.flush()
            report(name, True)


def _steps(s: Session) -> Iterator[DoctorStep]:
    bench, file, kind = s.bench, s.bench.file, s.bench.kind
    if file.url != HOST:
        yield "libusb", check_libusb
    yield "adapter", bench.open_adapters
    if file.url == HOST and file.pwm and kind.has_pwm_pin:
        yield "hardware PWM", lambda: demand(not bench.has_software_pwm, SOFTWARE_PWM)
    if file.relays:
        yield "relay polarity", bench.check_relays
    if file.supply:
        yield "power from the supply", bench.open_supply
    if kind.bus == "i2c" or (file.sensor and not kind.bus):
        yield "idle levels", bench.check_bus
        yield "pull-ups", lambda: _pull_ups(s)
    if file.sensor:  # before anything could light, since the wrong sensor would not survive that
        yield "current sensor", bench.open_sensors
    if "en" in file.pins or file.pwm:
        yield "EN", lambda: _enable(s)
    yield from kind.diagnose(bench)
    if file.sensor or file.supply:
        yield "LED rating", lambda: _rating(s)
    if file.sensor:
        yield "LED current", lambda: _sensor(s)
    if kind.bus == "i2c" and not s.board.part.shared_enable:
        yield "PWM pin", lambda: _pwm_pin(s)
    if file.sensor:
        yield from kind.diagnose_lit(bench, lambda: s.measure_currents()[0].value)
        if file.relays:  # before a dark string can be taken for a bad probe
            yield "strings, with the relays released", lambda: _relays_released(s)
        if bench.pwm:
            yield "PWM source", lambda: _pwm(s)
    if file.analyser:
        yield "logic analyser", lambda: _analyser(s)
    if file.supply:
        yield "supply", lambda: _supply(s)
    if _visible_relays(bench):
        yield "relay fixture", lambda: _relays(s)


def _pull_ups(s: Session) -> None:
    """A long bus rises slowly too, so this counts only if nothing answers."""
    bench = s.bench
    if bench.adapter.rises_slowly():
        bench.wake()
        for address in (ADDRESS, *(bench.file.sensor.addresses if bench.file.sensor else ())):
            with contextlib.suppress(NackError):
                bench.adapter.i2c(address, b"", 0)
                return
        raise BenchError("SCL rises too slowly: fit 4.7 kΩ from each of SDA and SCL to 3.3 V.")


def _enable(s: Session) -> None:
    bench = s.bench
    if bench.switches_enable and bench.kind.bus == "i2c":
        demand(not bench.answers(), "The chip answers with EN low: wire EN as the bench file says.")
    bench.wake()
    if bench.enable:
        pin = bench.file.pins["en"]
        demand(bench.enable.value, f"EN stays low when {pin} drives it high: look for a short.")


def _rating(s: Session) -> None:
    """A shunt that is larger than the bench file's looks the same as too small an RSET."""
    try:
        s.start()
    except RatingError as error:
        stop = s.checks[0]
        if stop.probe != "rating":
            raise RatingError(f"{error} Check the OVP divider, and the LEDs.") from None
        shunt = _shunt_advice(s, Measurement(stop.measured or 0, 0, 0)) if s.bench.sensors else ""
        then = shunt or "check shunt in the bench file"
        raise RatingError(
            f"{error} Check RSET" + (f"; if that is right, {then}." if s.bench.sensors else ".")
        ) from None


def _sensor(s: Session) -> None:
    s.start()
    s.light()
    for chip, measured in enumerate(s.measure_currents(steady=True)):
        share, volts = measured.value / s.full_current, s.bench.sensors[chip].vout().value
        seen = (
            f"The sensor of chip {chip} reads {measured.value:.1f} mA, not {s.full_current:.0f} mA"
        )
        demand(measured.value > -0.005 * s.full_current, f"{seen}: swap its IN+ and IN-.")
        if not 0.7 < share < 1.3 and (advice := _shunt_advice(s, measured)):
            raise BenchError(f"{seen}: {advice}.")
        demand(share > 0.02, f"{seen}: check that the LEDs light, and that the shunt carries them.")
        demand(
            0.7 < share < 1.3, f"{seen}: check shunt in the bench file, and rset in the board file."
        )
        advice = f"The sensor of chip {chip} reads {volts:.1f} V: wire its VBUS to VOUT."
        demand(volts > 0.8 * s.board.vout.low, advice)
    s.bench.set_enable(False)
    s.wait(SHUTDOWN)
    dark = not s.bench.switches_enable or s.measure_currents()[0].value < s.full_current / 2
    demand(dark, "The LEDs stay lit with EN low: wire EN as the bench file says.")


def _shunt_advice(s: Session, measured: Measurement) -> str:
    """What to do if another shunt than the bench file's would explain the current."""
    assert s.bench.file.sensor
    said = s.bench.file.sensor.shunt
    implied = said * measured.value / s.full_current
    likely = [said * factor**power for factor in _ROUND_FACTORS for power in (1, -1)]
    nearest = min((*likely, *_COMMON_SHUNTS), key=lambda ohms: abs(implied / ohms - 1))
    if abs(implied / nearest - 1) > 0.08 or measured.value < 10 * measured.error:
        return ""
    ohms = format_quantity(nearest, "Ω")
    if nearest in _BREAKOUT_SHUNTS and nearest < said:
        return (
            f'remove the breakout\'s own {ohms} or, if that is the only one, set shunt = "{ohms}"'
        )
    lit = "if every string is lit, " if nearest < said else ""
    return f'{lit}check shunt in the bench file, since shunt = "{ohms}" would fit'


def _pwm(s: Session) -> None:
    s.start()
    s.bench.kind.dim_by_pin(s.backlight)
    s.light(0.5)
    share = s.measure_currents()[0].value / s.full_current
    advice = f"A duty of 50% gives {share:.0%} of full current: wire the PWM source to the PWM pin."
    demand(0.35 < share < 0.65, advice)


def _pwm_pin(s: Session) -> None:
    """In PWM-pin mode, a low pin keeps the LEDs dark, and it may shut the chip down."""
    s.start()
    s.write(0x01, 0x03)
    s.settle()
    high = s.bench.answers() and s.read(0x01) == 0x03
    if high and s.bench.sensors:
        high = s.measure_currents()[0].value > s.full_current / 2
    cure = "wire the PWM source to it" if s.bench.pwm else "tie it to 3.3 V, or add a PWM source"
    demand(high, f"The chip's PWM pin is low: {cure}.")


def _analyser(s: Session) -> None:
    assert s.bench.analyser
    setup, board = s.bench.analyser.setup, s.board
    s.start()
    s.light(0.25)
    duty = 1 if board.strapping.dimming == "dc" else 0.25
    for n, signal in s.capture_channels().items() if setup.channels else ():
        seen = f"Probe {setup.channels[n]} sees a duty of {signal.duty:.0%}, not {duty:.0%}"
        demand(abs(signal.duty - 0.75) > 0.1, f"{seen}: change analyser.active_low.")
        demand(abs(signal.duty - duty) < 0.1, f"{seen}: check its wire to channel {n}.")
    if setup.lx:
        s.light()
        advice = f"Probe {setup.lx} sees no switching: check its divider, and analyser.samplerate."
        s.meter.settle()
        demand(s.bench.analyser.switching_frequency() != 0, advice)


def _supply(s: Session) -> None:
    assert s.bench.supply
    s.start()
    s.light()
    s.settle()
    least = 0.5 * s.full_current * s.board.vout.low / s.board.vin
    milliamps = s.bench.supply.milliamps()
    advice = f"The lit board draws {milliamps:.0f} mA from the supply: feed VIN from it alone."
    demand(milliamps > least, advice)


def _relays_released(s: Session) -> None:
    """The level of its pin cannot show a relay that is inverted by its contacts."""
    s.start()
    s.light()
    measured = s.measure_currents(steady=True)
    least = s.full_current - 0.6 * s.channel_current * s.board.ganged
    for relay in s.bench.file.relays.values():
        if (chip := relay.channel // s.board.part.channels) < len(measured):
            demand(
                measured[chip].value > least,
                f"With the relays released, chip {chip} gives {measured[chip].value:.1f} mA, not "
                f"{s.full_current:.0f} mA: if a relay's string is dark, move its wire to the "
                "relay's other contact, and otherwise check the strings and rset.",
            )


def _visible_relays(bench: Bench) -> list[str]:
    """The relays that may be worked, and whose effect the current sensors would see."""
    board, file = bench.board, bench.file
    if not (file.sensor and file.allow_faults and CLEARING.met(bench)):
        return []
    threshold = board.datasheet_part.short_thresholds[-1].high
    return [
        name
        for name, relay in file.relays.items()
        if relay.channel // board.part.channels < len(file.sensor.addresses)
        and (name == "open" or (board.strings > 1 and relay.leds * board.vf_min > threshold))
    ]


def _relays(s: Session) -> None:
    for name in _visible_relays(s.bench):
        relay = s.bench.file.relays[name]
        chip = relay.channel // s.board.part.channels
        s.start()
        s.light()
        before = s.measure_currents(steady=True)[chip].value
        with s.relay(name):
            after = s.measure_currents(steady=True)[chip].value
        advice = f"The relay on {relay.pin} {name}s no string: check its coil and its contacts."
        demand(before - after > s.channel_current / 2, advice)
