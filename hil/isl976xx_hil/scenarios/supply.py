"""The board against its supply voltage."""

import contextlib
from collections.abc import Callable, Iterator

from isl976xx_boards import Board
from isl976xx_boards.part import Switching
from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.adapters.burst import Bursts
from isl976xx_hil.bench.instruments.sensor import Measurement
from isl976xx_hil.bench.instruments.supply.setup import full_draw
from isl976xx_hil.bench.kinds.pwm_pin import PwmPinKind
from isl976xx_hil.bench.safety import lowest_vin_with_pins_high, resets_safely, suits
from isl976xx_hil.errors import SkipError, require
from isl976xx_hil.scenarios.scenario import BROWNOUT, CLEARING, CURRENT, SUPPLY, scenario
from isl976xx_hil.scenarios.session import Session
from isl976xx_sim import Variation
from isl976xx_sim.chip import PowerStage

_DEAD, _ALIVE = 1.6, 4.0  # volts: below and above the undervoltage level of every part
_DIP, _DIP_IN_THE_LIGHT = (SUPPLY, BROWNOUT), (SUPPLY, BROWNOUT, CURRENT, CLEARING)
_UVLO = "Undervoltage lockout level"
_DIM = 1 / 8  # through a dip, so that the board stays within the supply's current limit


def on_the_supply(board: Board) -> bool:
    """Whether the chip itself runs from the bench's supply, and so is reset by a dip."""
    return not (board.bias or board.bootstrap)


@contextlib.contextmanager
def _at(s: Session, volts: float) -> Iterator[None]:
    try:
        require(s.bench.set_vin(volts), lacks.supply_reaching(volts))
        yield
    finally:
        s.bench.set_vin(s.board.vin)
    s.bench.wait_to_wake()


def _check_efficiency(s: Session, leds: list[Measurement]) -> None:
    """VOUT times the LED current of every chip, over what the supply gives."""
    name, supply = "input power at full brightness", s.bench.supply  # as stored results name it
    assert supply
    if len(leds) < s.board.chips:
        s.lacks(name, lacks.sensors_from(len(leds), s.board.chips))
        return
    vouts = [sensor.vout() for sensor in s.bench.sensors]
    given = given_error = 0.0
    for vout, led in zip(vouts, leds, strict=True):
        given += vout.value * led.value
        given_error += abs(vout.value) * (led.error + led.gain_error)
        given_error += abs(led.value) * (vout.error + vout.gain_error)
    volts, milliamps = supply.volts(), supply.milliamps()
    taken_error = volts * supply.current_error(milliamps) + supply.volts_error * milliamps
    taken = max(volts * milliamps, taken_error, 1e-3)  # a dead board takes nothing
    percent = 100 * given / taken
    error = (100 * given_error + abs(percent) * taken_error) / taken
    s.check(name, "efficiency", percent, error=error, label="Efficiency at full brightness")


@scenario("line regulation", SUPPLY, CURRENT, seconds=2)
def line_regulation(s: Session) -> None:
    board, supply = s.board, s.bench.supply
    assert supply
    s.light()
    leds = s.measure_currents(steady=True)
    usual = leds[0]
    _check_efficiency(s, leds)
    for vin in sorted({board.vin_min, supply.highest_safe} - {board.vin}):
        if lack := supply.lack_for(full_draw(board, vin, board.vout.typical)):
            s.lacks(f"LED current at {vin:g} V", lack)
            continue
        with _at(s, vin):
            measured = s.measure_currents(steady=True)
            s.check_reading(f"LED current at {vin:g} V", measured, s.full_current, counts=0, chip=0)
            if usual.value > 0:
                name = f"at {vin:g} V against {board.vin:g} V"
                label = f"LED current at {vin:g} V, over that at {board.vin:g} V"
                ratio, error = measured[0].value / usual.value, 2 * usual.error / usual.value
                s.check(name, "line", ratio, error=error, combined=True, label=label)


@scenario(
    "starved strings",
    *_DIP_IN_THE_LIGHT,
    when=on_the_supply,
    seconds=1.5,
    label="Supply too low for the LEDs",
)
def starved_strings(s: Session) -> None:
    """Just above the undervoltage level, the boost's duty limit holds VOUT below the strings."""
    board, supply = s.board, s.bench.supply
    assert supply
    pins_safe = lowest_vin_with_pins_high(board) + supply.volts_error
    volts = round(max(board.part.uvlo.high + 0.3, pins_safe), 2)
    usable = [each for each in board.switching if suits(board, each)]
    setting = min(usable, key=lambda each: each.duty.high, default=board.switching_in_use)
    if volts >= board.vin or not _starves(board, volts, setting, s.model.starved_below):
        return
    name = f"after a dip to {volts:g} V"
    if lack := supply.lack_for(_draw_in_a_dip(s, volts)):
        s.lacks(name, lack, "starved_string")
        return
    if setting != board.switching_in_use:
        s.backlight.switching_frequency = setting.nominal
    s.light(_DIM)
    s.meter.settle()
    with _at(s, volts):
        starved = _share(s) < s.model.starved_below / board.strings  # so every string is
    if starved:
        s.check_current(name, counts=1, question="starved_string")


def _draw_in_a_dip(s: Session, volts: float) -> float:
    """The most amperes. At its limit, a supply would let VIN fall below what the pins allow."""
    board, bench = s.board, s.bench
    # The datasheets guarantee the least duty limit only, so a real chip may not starve at all.
    most = min(full_draw(board, volts, board.vout.high), board.chips * board.switch_limit.high)
    rests_at_full = isinstance(bench.kind, PwmPinKind) and isinstance(bench.source, Bursts)
    return most if rests_at_full else most * _DIM


def _starves(board: Board, volts: float, setting: Switching, share: float) -> bool:
    """Whether every string of the reference falls below that share of its current."""
    stage, fitted = PowerStage(board, Variation()), sum(1 << n for n in board.fitted)
    return not stage.solve(board.full_current().typical, fitted, volts, setting, 1).reaching(share)


def _share(s: Session) -> float:
    """The current of a dimmed board, as a share of what it should be."""
    measured = s.meter.currents(steady=False, share=_DIM, within=_DIM / 32)[0]
    return measured.value / (s.full_current * _DIM)


@scenario("brown-out", SUPPLY, BROWNOUT, when=on_the_supply, seconds=1.5)
def brown_out(s: Session) -> None:
    """Take a lit board below its undervoltage level, and back. A chip on a bus then forgets."""
    basis = f"{s.board.part.datasheet}, Undervoltage Lockout"
    require(resets_safely(s.board), lacks.SAFE_RESET)
    if lowest_vin_with_pins_high(s.board) > _DEAD:
        raise SkipError(
            "logic that falls with VIN: at 3.3 V, EN and PWM would be over their ratings"
        )
    s.light(_DIM)
    with _at(s, _DEAD):
        s.check_current(f"dark at {_DEAD} V", 0, basis=basis)
    if s.bench.kind.bus == "i2c":
        s.check_register("the level is back at its default", 0x00, 0xFF, basis=basis)
        s.backlight.restore()
    elif s.bench.kind.bus == "spi":
        s.check_current("dark until the next frame", 0, basis=basis)
        s.backlight.show()
    s.check_current("lit as before", s.full_current * _DIM, counts=1, basis=basis)


@scenario("undervoltage level", *_DIP, when=on_the_supply, seconds=3, label=_UVLO)
def undervoltage_by_register(s: Session) -> None:
    _find_undervoltage(s, lambda: s.write(0x07, 0x5A), lambda: s.read(0x07) == 0x5A)


@scenario("undervoltage level", *_DIP_IN_THE_LIGHT, when=on_the_supply, seconds=5, label=_UVLO)
def undervoltage_by_light(s: Session) -> None:
    def kept() -> bool:
        """A dip can also starve the strings. Only after a reset does a frame light them again."""
        if _share(s) > 0.5:
            return True
        s.backlight.show()
        return _share(s) <= 0.5

    _find_undervoltage(s, lambda: s.light(_DIM), kept)


def _find_undervoltage(s: Session, mark: Callable[[], None], kept: Callable[[], bool]) -> None:
    """Halves its way to the dip that makes the chip forget a setting."""
    assert s.bench.supply
    require(resets_safely(s.board), lacks.SAFE_RESET)
    low, high = _DEAD, min(_ALIVE, s.board.vin)
    for _ in range(5):
        middle = round((low + high) / 2, 3)
        s.start()
        mark()
        with _at(s, middle):
            pass
        low, high = (low, middle) if kept() else (middle, high)
    question = "uvlo" if s.board.question("uvlo") else ""
    error = (high - low) / 2 + 2 * s.bench.supply.volts_error
    name = "VIN that resets the chip"
    s.check(name, "uvlo", (low + high) / 2, error=error, question=question)
