"""The board against its supply voltage."""

import contextlib
from collections.abc import Callable, Iterator

from isl976xx_hil.bench.instruments.supply import CURRENT_ERROR, VOLTS_ERROR
from isl976xx_hil.bench.safety import lowest_vin_with_pins_high
from isl976xx_hil.errors import SkipError
from isl976xx_hil.scenarios.scenario import BROWNOUT, CURRENT, SUPPLY, scenario
from isl976xx_hil.scenarios.session import Session

_DEAD, _ALIVE = 1.6, 4.0  # volts: below and above the undervoltage level of every part


@contextlib.contextmanager
def _at(s: Session, volts: float) -> Iterator[None]:
    """With little load, a supply can take seconds to come down."""
    supply = s.bench.supply
    assert supply
    s.bench.set_vin(volts)
    try:
        for _ in range(50):
            s.wait(0.1)
            if abs(supply.volts() - volts) <= VOLTS_ERROR + 0.002 * volts:
                break
        else:
            raise SkipError(f"a supply that reaches {volts:g} V on this load within 5 s")
        yield
    finally:
        s.bench.set_vin(s.board.vin)
    s.wait(0.3)


@scenario("line regulation", SUPPLY, CURRENT)
def line_regulation(s: Session) -> None:
    board, supply = s.board, s.bench.supply
    assert supply
    s.light()
    usual = s.measure_currents(steady=True)[0]
    volts, milliamps = supply.volts(), supply.milliamps()
    error = volts * (milliamps * CURRENT_ERROR[0] + CURRENT_ERROR[1]) + VOLTS_ERROR * milliamps
    s.check(
        "input power at full brightness", "power", volts * milliamps / 1e3, (), None, error / 1e3
    )
    for vin in sorted({board.vin_min, supply.most}):
        with _at(s, vin):
            readings = s.measure_currents(steady=True)
            s.check_reading(f"LED current at {vin:g} V", readings, s.full_current, counts=0, chip=0)
            if usual.value > 0:
                name, ratio = (
                    f"at {vin:g} V against {board.vin:g} V",
                    readings[0].value / usual.value,
                )
                s.check(name, "line", ratio, error=2 * usual.error / usual.value, combined=True)


def _dip(s: Session) -> str:
    """Take a lit board below its undervoltage level and back. Returns the source of that."""
    basis = f"{s.board.part.datasheet}, Undervoltage Lockout"
    if lowest_vin_with_pins_high(s.board) > _DEAD:
        raise SkipError(
            "logic that falls with VIN: at 3.3 V, EN and PWM would be over their ratings"
        )
    s.light(1 / 16)
    with _at(s, _DEAD):
        s.check_current(f"dark at {_DEAD} V", 0, basis=basis)
    return basis


@scenario("brown-out", SUPPLY, BROWNOUT)
def brown_out(s: Session) -> None:
    s.check_current("lit as before", s.full_current / 16, counts=1, basis=_dip(s))


@scenario("brown-out", SUPPLY, BROWNOUT)
def brown_out_loses_settings(s: Session) -> None:
    basis = _dip(s)
    s.check_register("the level is back at its default", 0x00, 0xFF, basis=basis)
    s.backlight.restore()
    s.check_current("lit as before", s.full_current / 16, counts=1, basis=basis)


@scenario("brown-out", SUPPLY, BROWNOUT)
def brown_out_loses_levels(s: Session) -> None:
    basis = _dip(s)
    s.check_current("dark until the next frame", 0, basis=basis)
    s.backlight.show()
    s.check_current("lit as before", s.full_current / 16, counts=1, basis=basis)


@scenario("undervoltage level", SUPPLY, BROWNOUT)
def undervoltage_by_register(s: Session) -> None:
    _find_undervoltage(s, lambda: s.write(0x07, 0x5A), lambda: s.read(0x07) == 0x5A)


@scenario("undervoltage level", SUPPLY, BROWNOUT)
def undervoltage_by_light(s: Session) -> None:
    _find_undervoltage(
        s, lambda: s.light(1 / 64), lambda: s.measure_currents()[0].value > s.full_current / 128
    )


def _find_undervoltage(s: Session, mark: Callable[[], None], kept: Callable[[], bool]) -> None:
    """Halves its way to the dip that makes the chip forget a setting."""
    low, high = _DEAD, _ALIVE
    for _ in range(5):
        middle = round((low + high) / 2, 3)
        s.start()
        mark()
        with _at(s, middle):
            pass
        low, high = (low, middle) if kept() else (middle, high)
    question = "uvlo" if s.board.question("uvlo") else ""
    error = (high - low) / 2 + 2 * VOLTS_ERROR
    s.check(
        "VIN that resets the chip", "uvlo", (low + high) / 2, (), None, error, question=question
    )
