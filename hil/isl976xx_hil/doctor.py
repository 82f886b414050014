"""Goes through a bench in the order that things go wrong, and stops at the first that has."""

import contextlib
from collections.abc import Callable

from isl976xx import BusError
from isl976xx_hil.bench import loopback
from isl976xx_hil.bench.adapters.ft232h import check_libusb, check_permission
from isl976xx_hil.bench.bench import ADDRESS, SHUTDOWN, Bench
from isl976xx_hil.bench.file import HOST
from isl976xx_hil.errors import BenchError, NackError, SkipError
from isl976xx_hil.runner import BenchLike, BoardLike, on_bench
from isl976xx_hil.scenarios.scenario import CLEARING
from isl976xx_hil.scenarios.session import Session


def doctor(board: BoardLike, bench: BenchLike, report: Callable[[str, bool], None]) -> None:
    """Report each step and whether it is fine. One that is not raises BenchError, with advice."""
    with on_bench(board, bench) as made:
        s = Session(made)
        file, control = made.file, made.board.strapping.control
        usb, i2c = file.url != HOST, control == "i2c"
        steps: list[tuple[str, object, Callable[[], object]]] = [
            ("libusb", usb, check_libusb),
            ("permissions", usb, check_permission),
            ("adapter", True, made.open_adapters),
            ("power from the supply", file.supply, made.open_supply),
            ("idle levels", control != "spi", made.check_bus),
            ("pull-ups", control != "spi" and (i2c or file.sensor), lambda: _pull_ups(s)),
            ("EN", "en" in file.pins or file.pwm, lambda: _enable(s)),
            ("ACK", i2c, made.check_chip),
            ("ID", i2c, lambda: _identity(s)),
            ("part: its registers", i2c, lambda: _registers(s)),
            ("chain", control == "spi" and file.loopback, lambda: _chain(s)),
            ("current sensor", file.sensor, lambda: _sensor(s)),
            ("part: its behaviour", i2c and file.sensor, lambda: _behaviour(s)),
            ("PWM source", file.pwm and file.sensor and control != "spi", lambda: _pwm(s)),
            ("logic analyser", file.analyser, lambda: _analyser(s)),
            ("supply", file.supply, lambda: _supply(s)),
            ("relay fixture", _visible_relays(made), lambda: _relays(s)),
        ]
        for name, wanted, step in steps:
            if not wanted:
                continue
            try:
                step()
            except (BenchError, BusError, NackError, SkipError) as error:
                report(name, False)
                if isinstance(error, BenchError):
                    raise
                raise BenchError(
                    f"The step broke off ({error}): shorten the wires, and check the ground."
                ) from None
            report(name, True)


def _need(ok: object, advice: str) -> None:
    if not ok:
        raise BenchError(advice)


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
    if bench.switches_enable and s.board.strapping.control == "i2c":
        _need(not bench.answers(), "The chip answers with EN low: wire EN as the bench file says.")
    bench.wake()
    if bench.enable:
        pin = bench.file.pins["en"]
        _need(bench.enable.value, f"EN stays low when {pin} drives it high: look for a short.")


def _identity(s: Session) -> None:
    found = s.read(0x03)
    advice = f"The chip at 0x{ADDRESS:02X} has ID 0x{found:02X}, not 0xC8: take it off this bus."
    _need(found & 0xF8 == 0xC8, advice)


def _wrong_part(s: Session, evidence: str) -> str:
    return f"The chip {evidence}, unlike an {s.board.part.name}: correct part in the board file."


def _registers(s: Session) -> None:
    """All three parts have the same ID. Only the ISL97635A lacks register 0x0A."""
    present = False
    with contextlib.suppress(NackError):
        s.write(0x0A, 0x15)
        present = s.read(0x0A) == 0x15
        s.write(0x0A, 0)
    evidence = f"{'has a' if present else 'has no'} phase-shift register"
    _need(present == (0x0A in s.model.registers), _wrong_part(s, evidence))


def _behaviour(s: Session) -> None:
    """Only the ISL97673 keeps its mode when both mode bits are set."""
    s.start()
    s.light(0.25)
    before = s.measure_currents()[0].value
    s.write(0x01, 0x07)
    after = s.measure_currents()[0].value
    kept = 0.5 * before < after < 2 * before
    evidence = f"{'keeps' if kept else 'leaves'} its mode when both mode bits are set"
    _need(kept == s.model.both_bits_keep_mode, _wrong_part(s, evidence))


def _chain(s: Session) -> None:
    board = s.board
    s.bench.wake()
    bits, wanted = loopback.length(s.bench, board.layout.spi_mode), board.chips * board.layout.bits
    _need(
        bits,
        "Nothing comes back through the chain: check power, EN and SDO, then run hil identify.",
    )
    advice = f"The chain holds {bits} bits, not {wanted}: correct chips, or run hil identify."
    _need(bits == wanted, advice)


def _sensor(s: Session) -> None:
    s.bench.open_sensors()
    s.start()
    s.light()
    for chip, reading in enumerate(s.measure_currents(steady=True)):
        share, volts = reading.value / s.full_current, s.bench.sensors[chip].vout().value
        seen = (
            f"The sensor of chip {chip} reads {reading.value:.1f} mA, not {s.full_current:.0f} mA"
        )
        _need(share > -0.5, f"{seen}: swap its IN+ and IN-.")
        _need(share > 0.02, f"{seen}: check that the LEDs light, and that the shunt carries them.")
        _need(
            0.7 < share < 1.3, f"{seen}: check shunt in the bench file, and rset in the board file."
        )
        advice = f"The sensor of chip {chip} reads {volts:.1f} V: wire its VBUS to VOUT."
        _need(volts > 0.8 * s.board.vout.low, advice)
    s.bench.set_enable(False)
    s.wait(SHUTDOWN)
    dark = not s.bench.switches_enable or s.measure_currents()[0].value < s.full_current / 2
    _need(dark, "The LEDs stay lit with EN low: wire EN as the bench file says.")


def _pwm(s: Session) -> None:
    s.start()
    if s.board.strapping.control == "i2c":
        s.backlight.mode = "pwm"
    s.light(0.5)
    share = s.measure_currents()[0].value / s.full_current
    advice = f"A duty of 50% gives {share:.0%} of full current: wire the PWM source to the PWM pin."
    _need(0.35 < share < 0.65, advice)


def _analyser(s: Session) -> None:
    assert s.bench.analyser
    setup, board = s.bench.analyser.setup, s.board
    s.start()
    s.light(0.25)
    duty = 1 if board.strapping.dimming == "dc" else 0.25
    for n, signal in s.capture_channels().items() if setup.channels else ():
        seen = f"Probe {setup.channels[n]} sees a duty of {signal.duty:.0%}, not {duty:.0%}"
        _need(abs(signal.duty - 0.75) > 0.1, f"{seen}: change analyser.active_low.")
        _need(abs(signal.duty - duty) < 0.1, f"{seen}: check its wire to channel {n}.")
    if setup.lx:
        s.light()
        advice = f"Probe {setup.lx} sees no switching: check its divider on the switch node."
        _need(s.capture([setup.lx], 1e-3)[0].frequency > 50e3, advice)


def _supply(s: Session) -> None:
    assert s.bench.supply
    s.start()
    s.light()
    s.settle()
    least = 0.5 * s.full_current * s.board.vout.low / s.board.vin
    milliamps = s.bench.supply.milliamps()
    advice = f"The lit board draws {milliamps:.0f} mA from the supply: feed VIN from it alone."
    _need(milliamps > least, advice)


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
        s.bench.relay(name, True)
        after = s.measure_currents(steady=True)[chip].value
        s.bench.relay(name, False)
        advice = f"The relay on {relay.pin} {name}s no string: check its coil and its contacts."
        _need(before - after > s.channel_current / 2, advice)
