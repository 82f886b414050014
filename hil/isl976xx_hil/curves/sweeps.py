"""How each curve is measured. A sweep starts dark, and adds each point as soon as it has it."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from isl976xx_boards import format_quantity
from isl976xx_boards.part import Switching
from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.adapters.burst import STEPS
from isl976xx_hil.bench.instruments.supply.setup import full_draw
from isl976xx_hil.bench.meter import discharge_time
from isl976xx_hil.bench.safety import lowest_vin_with_pins_high, suits
from isl976xx_hil.curves.readings import Current, Reader, finer_ammeter
from isl976xx_hil.errors import Lack, SkipError
from isl976xx_hil.results.curves import Curve, Point
from isl976xx_hil.scenarios.scenario import CURRENT, ENABLE, SUPPLY, Need
from isl976xx_hil.scenarios.session import Session

# In eighths, of which an FT232H plays four seconds by itself while the supply is read.
_LOADS = (1, 3 / 4, 1 / 2, 3 / 8, 1 / 4, 1 / 8)
_LEVELS = (*(n / 8 for n in range(8, 0, -1)), 1 / 16, 1 / 32, 1 / 64)

_EVERY_SENSOR = Need(
    "sensor",
    Lack(f"{lacks.SENSOR.needs} on every chip"),
    lambda bench: len(bench.sensors) == bench.board.chips,
)
_DC_LEVEL = Need(
    "dc level",
    Lack("a DC level that the bench can set: a chip on I²C, or one strapped for DC dimming"),
    lambda bench: bench.kind.has_dc_level,
)
_PWM_LEVEL = Need(
    "pwm level",
    Lack("straps for PWM dimming: with these, the PWM pin sets a DC level"),
    lambda bench: bench.board.strapping.dimming != "dc",
)
_A_BUS = Need(
    "bus",
    Lack("a chip on a bus, since this one lights all its strings together"),
    lambda bench: bench.kind.bus,
)


class Sweep(NamedTuple):
    """`measure` gets a `Reader`, and then the curves that have these keys."""

    measure: Callable[..., None]
    curves: tuple[str, ...]
    needs: tuple[Need, ...]


def _voltages(s: Session, count: int) -> list[float]:
    """Rising through the board's range, with its usual VIN in place of the nearest inner step."""
    board, supply = s.board, s.bench.supply
    assert supply
    low = max(board.vin_min, lowest_vin_with_pins_high(board))
    high = supply.highest_safe
    if low >= high:
        s.lacks("", Lack("a range from vin_min to vin_max in the board file, for any other VIN"))
        return [board.vin]
    step = (high - low) / (count - 1)
    inner = (round(low + n * step, 2) for n in range(1, count - 1))
    spread = (volts for volts in inner if abs(volts - board.vin) > step / 2 and low < volts < high)
    rising = sorted({low, min(high, max(low, board.vin)), high, *spread})
    # The supply's current limit may not carry the board at the lowest of them.
    draws = {volts: full_draw(board, volts, board.vout.typical) for volts in rising}
    if lack := supply.lack_for(max(draws.values())):
        s.lacks("", lack)
    return [volts for volts in rising if draws[volts] <= supply.limit]


def _visit(s: Session, voltages: list[float]) -> Iterator[float]:
    """Set each VIN in turn. One that the supply does not reach is noted, and left out."""
    for volts in voltages:
        try:
            if volts != s.vin:
                s.vin = volts
        except SkipError as error:
            s.lacks("", error.lack)
        else:
            yield volts


def _series(s: Session, chip: int) -> str:
    return f"chip {chip}" if s.board.chips > 1 else ""


def _note_unwatched_chips(s: Session) -> None:
    if len(s.bench.sensors) < s.board.chips:
        s.lacks("", lacks.sensors_from(len(s.bench.sensors), s.board.chips))


def _set_pwm(s: Session, share: float) -> float:
    """Set the PWM level that is nearest to this share, and return the share that it is."""
    bus = s.bench.kind.bus
    top = {"i2c": 255, "spi": 1023, "": STEPS}[bus]
    level = round(share * top)
    if bus == "i2c":
        s.backlight.pwm_level = level
    elif bus == "spi":
        s.backlight.fill(level)
        s.backlight.show()
    else:
        s.backlight.brightness = level / top
    return level / top


def _set_dc(s: Session, share: float) -> float:
    """As `_set_pwm`. It waits for the LEDs to discharge COUT to their lower voltage."""
    s.backlight.dc_level = level = round(share * 255)
    s.wait(discharge_time(s.board, s.full_current * level / 255))
    return level / 255


def _loads(s: Session) -> Iterator[tuple[float, bool]]:
    """Set each load in turn. Gives its share of full current, and whether that is steady."""
    s.light()
    by_register = s.bench.kind.bus == "i2c"
    for share in _LOADS:
        yield (_set_dc if by_register else _set_pwm)(s, share), by_register or share == 1


def _hertz(setting: Switching) -> str:
    return format_quantity(setting.nominal, "Hz")


def _efficiency_against_vin(reader: Reader, curve: Curve) -> None:
    """VIN moves only at the board's own frequency, which its rules hold for over the range."""
    s = reader.session
    board, own = s.board, s.board.switching_in_use
    others = [setting for setting in board.switching if setting != own]
    if not others:
        s.lacks("", Lack("a change to the board, for another switching frequency"))
    s.light()
    for volts in _visit(s, _voltages(s, 7)):
        if point := reader.efficiency(volts):
            curve.add(_hertz(own), point)
        for setting in others:
            if not (suits(board, setting) and suits(replace(board, vin=volts), setting)):
                s.lacks("", lacks.boost_for(_hertz(setting), "for every VIN"))
                continue
            s.backlight.switching_frequency = setting.nominal
            if point := reader.efficiency(volts):
                curve.add(_hertz(setting), point)
            s.backlight.switching_frequency = own.nominal


def _efficiency_against_load(reader: Reader, curve: Curve) -> None:
    for share, steady in _loads(reader.session):
        if point := reader.efficiency(100 * share, share, steady=steady):
            curve.add("", point)


def _vout_against_load(reader: Reader, curve: Curve) -> None:
    s = reader.session
    _note_unwatched_chips(s)
    for share, _ in _loads(s):
        for chip, point in enumerate(reader.vouts(100 * share)):
            curve.add(_series(s, chip), point)


def _is_lit(s: Session, measurement: Current, milliamps: float) -> bool:
    """A ratio to a current that is not there would be noise."""
    lit = measurement.value > milliamps / 10 and measurement.reference > 0
    if not lit:
        s.lacks("", Lack("LEDs that light at full current"))
    return lit


def _linearity(reader: Reader, currents: Curve, errors: Curve, *, dc: bool = False) -> None:
    """With no bus, it is the PWM pin that sets the DC level."""
    s = reader.session
    by_dc_register = dc and s.bench.kind.bus == "i2c"
    _note_unwatched_chips(s)
    s.light()
    tops = reader.currents()
    for level in _LEVELS:
        share = (_set_dc if by_dc_register else _set_pwm)(s, level)
        measurements = tops if share == 1 else reader.currents(share, steady=by_dc_register)
        for chip, (now, top) in enumerate(zip(measurements, tops, strict=True)):
            name, x = _series(s, chip), 100 * share
            error = now.error + now.gain_error + now.probe_error
            currents.add(name, Point(x, now.value, error, now.reference))
            if _is_lit(s, top, s.full_current):
                error = now.error + share * top.error
                error += abs(now.probe_error - share * top.probe_error)
                off, predicted = now.value / top.value, now.reference / top.reference
                error = 0 if now is top else 100 * error / top.value
                errors.add(name, Point(x, 100 * off - x, error, 100 * predicted - x))


def _matching(reader: Reader, curve: Curve) -> None:
    s = reader.session
    board = s.board
    if len(board.fitted) < 2:
        raise SkipError("a board that uses two channels or more")
    _note_unwatched_chips(s)
    s.light()
    for chip in range(len(s.bench.sensors)):
        alone = {}
        for channel in (chip * board.part.channels + n for n in board.fitted):
            s.bench.kind.select(s.backlight, (channel,))
            alone[channel] = reader.currents(1 / len(board.fitted), strings=1)[chip]
        mean = Current(*map(statistics.mean, zip(*alone.values(), strict=True)))
        if not _is_lit(s, mean, s.channel_current):
            continue
        for channel, each in alone.items():
            error = each.error + mean.error + abs(each.probe_error - mean.probe_error)
            curve.add(_series(s, chip), _change(channel, each, mean, error))


def _change(x: float, now: Current, base: Current, error: float) -> Point:
    """In percent of `base`. The `error` is in mA."""
    ratio, predicted = now.value / base.value, now.reference / base.reference
    return Point(x, 100 * (ratio - 1), 100 * error / base.value, 100 * (predicted - 1))


def _line_regulation(reader: Reader, curve: Curve) -> None:
    s = reader.session
    _note_unwatched_chips(s)
    if len(voltages := _voltages(s, 7)) < 2:
        return
    s.light()
    usual = reader.currents()
    for volts in _visit(s, voltages):
        for chip, (now, base) in enumerate(zip(reader.currents(), usual, strict=True)):
            if _is_lit(s, base, s.full_current):
                curve.add(_series(s, chip), _change(volts, now, base, now.error + base.error))


def _supply_current(reader: Reader, curve: Curve) -> None:
    """A supply falls slowly with no load, so the board is lit on the way down to the lowest VIN."""
    s = reader.session
    bench, voltages = s.bench, _voltages(s, 4)
    states: dict[str, Callable[[], object]] = {}
    if bench.kind.bus == "i2c":
        states["dark"] = lambda: setattr(s.backlight, "enabled", False)
    elif bench.kind.bus or not s.board.part.shared_enable:
        states["dark"] = lambda: _set_pwm(s, 0)
    if ENABLE.met(bench):
        states["shutdown"] = bench.lower_pins
    else:
        s.lacks("", Lack(f"{ENABLE.lack.needs}, for shutdown"))
    for name, darken in states.items():
        s.light()
        s.meter.settle()
        s.vin = voltages[0]
        darken()
        for volts in _visit(s, voltages):
            curve.add(name, reader.supply_current(volts))
    if coarse := [point.error for point in curve.points if point.error >= abs(point.value)]:
        s.lacks("", finer_ammeter(min(coarse), "the smallest currents"))


# Shutdown comes last, so that no chip wakes at a VIN other than the usual one.
SWEEPS = (
    Sweep(_efficiency_against_vin, ("efficiency_vin",), (SUPPLY, _EVERY_SENSOR)),
    Sweep(_efficiency_against_load, ("efficiency_load",), (SUPPLY, _EVERY_SENSOR)),
    Sweep(_linearity, ("pwm_current", "pwm_error"), (_PWM_LEVEL, CURRENT)),
    Sweep(partial(_linearity, dc=True), ("dc_current", "dc_error"), (_DC_LEVEL, CURRENT)),
    Sweep(_matching, ("matching",), (_A_BUS, CURRENT)),
    Sweep(_line_regulation, ("line_regulation",), (SUPPLY, CURRENT)),
    Sweep(_vout_against_load, ("vout_load",), (CURRENT,)),
    Sweep(_supply_current, ("supply_current",), (SUPPLY,)),
)
