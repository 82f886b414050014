"""The modes, and dimming by the PWM pin. A digitiser may be a count out, and a product two."""

import math

from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.adapters.burst import STEPS
from isl976xx_hil.bench.controls import SHUTDOWN
from isl976xx_hil.bench.safety import suits
from isl976xx_hil.errors import SkipError
from isl976xx_hil.scenarios.dimming import counts_lost_at_the_edges
from isl976xx_hil.scenarios.scenario import CURRENT, ENABLE, FT232H, PWM, scenario
from isl976xx_hil.scenarios.session import Session
from isl976xx_hil.scenarios.sweep import Setting, sweep
from isl976xx_sim.chip import behaviour_of

_DPST_HERTZ = 1250  # or a multiple: the ISL97635A wants five times its dimming frequency


def _basis(s: Session) -> str:
    return f"{s.board.part.datasheet}, Device Control Register"


def _control(s: Session, level: int, *values: int) -> None:
    """Write the level in bus mode, where it is never dropped, and then register 0x01."""
    s.write(0x01, values[0] & 0x01 | 0x04)
    s.write(0x00, level)
    for value in values:
        s.write(0x01, value)


@scenario("modes, with the PWM pin high", CURRENT, seconds=2.4)
def static_modes(s: Session) -> None:
    rows = {0x05: 64 / 255, 0x03: 1, 0x01: 64 / 255, 0x00: 0, 0x02: 0, 0x04: 0, 0x06: 0}
    if s.board.straps.get("pwmo") == "analog":  # a voltage that the bench does not know scales it
        del rows[0x01]
    for control, share in rows.items():
        _control(s, 64, control)
        name = f"level 64 with control 0x{control:02X}"
        s.check_current(name, s.full_current * share, counts=1, basis=_basis(s))
    _control(s, 64, 0x03, 0x07)
    name = "level 64 with control 0x03, then 0x07"
    s.check_current(name, s.full_current, counts=1, basis=_basis(s))


@scenario("which part it is", CURRENT, quick=True, label="Part type")
def both_mode_bits(s: Session) -> None:
    """The three parts have one ID. The ISL97673 alone keeps its mode when both bits are set."""
    _control(s, 64, 0x05, 0x07)
    name = "level 64 with control 0x05, then 0x07"
    if not s.model.both_bits_keep_mode:
        # Full current has no pulses to average out. Anything else may have, and takes longer.
        measured = s.measure_currents(steady=True)
        if math.isclose(measured[0].value, s.full_current, rel_tol=0.1):
            s.check_reading(name, measured, None, counts=1, chip=0, basis=_basis(s))
            return
    s.check_current(name, counts=1, basis=_basis(s))


@scenario("modes, with the PWM pin pulsing", PWM, CURRENT, seconds=1.5)
def pulsing_modes(s: Session) -> None:
    """Bus mode takes no notice of the pin, and pin mode none of the level."""
    assert s.bench.pwm
    s.bench.pwm.duty_cycle = 0xFFFF // 4
    for control, share in ((0x05, 192 / 255), (0x03, 0.25)):
        _control(s, 192, control)
        name = f"level 192 and duty 25% with control 0x{control:02X}"
        s.check_current(name, s.full_current * share, counts=1, basis=_basis(s))


@scenario(
    "bus held low",
    FT232H,
    ENABLE,
    CURRENT,
    when=lambda board: behaviour_of(board).no_bus_after,
    seconds=0.8,
    label="Operation with no bus",
)
def no_bus(s: Session) -> None:
    """The chip then takes it that there is no bus, and lights from its PWM pin, at 600 kHz."""
    if not suits(s.board, s.board.switching[0]):
        raise SkipError(*lacks.boost_for("600 kHz", "which the chip uses with no bus"))
    lit = s.meter.current_with_the_bus_low().value > s.full_current / 4
    basis = f"{s.board.part.datasheet}, Pin Descriptions"
    s.check("it lights from the PWM pin", "lit", lit, asked=True, basis=basis)
    s.bench.set_enable(False)  # nothing says that it comes back to the bus by itself
    s.wait(SHUTDOWN)


@scenario("PWM pin sweep", PWM, CURRENT, seconds=4.5)
def pin_sweep(s: Session) -> None:
    def apply(steps: int) -> None:
        s.backlight.brightness = steps / STEPS

    s.bench.kind.dim_by_pin(s.backlight)
    s.light()
    setting = Setting(
        name="duty {}/256",
        apply=apply,
        top=STEPS,
        hidden=counts_lost_at_the_edges(s.board),
        counts=1,
        step_counts=2,
        steady=s.board.strapping.dimming == "dc",
        usable=range(4 if s.model.analog_input else 1, 253),  # the ISL97635A's is 1% to 99.5%
    )
    sweep(s, setting, also=(170, 224, 252))


@scenario("DPST", PWM, CURRENT, seconds=2.2, label="DPST mode (register × PWM pin)")
def dpst(s: Session) -> None:
    assert s.bench.pwm
    if (least := s.board.dpst_frequency) is None:
        raise SkipError("a board that suits DPST: dimming up to 2 kHz, with a capacitor on PWMO")
    s.bench.pwm.frequency = _DPST_HERTZ * math.ceil(1.1 * least / _DPST_HERTZ)
    light = s.backlight
    light.mode = "dpst"
    light.enabled = True
    for level, duty in ((204, 0.625), (128, 0.25), (255, 0.5)):
        light.pwm_level, light.pwm_duty = level, duty
        name = f"pwm_level = {level} with duty {duty:.1%}"
        s.check_current(name, s.full_current * level / 255 * duty, counts=2)


@scenario(
    "direct PWM and PWM-to-DC", PWM, CURRENT, when=lambda b: behaviour_of(b).dc_bit, seconds=2
)
def direct_and_dc(s: Session) -> None:
    s.light(0.25)
    for mode in ("direct", "dc", "bus"):
        s.backlight.mode = mode
        s.check_current(f"brightness 0.25 in mode {mode!r}", s.full_current / 4, counts=1)


@scenario("dark for a second", PWM, CURRENT, seconds=1.8, label="Return from brightness 0")
def dark_and_back(s: Session) -> None:
    full = s.full_current
    if s.bench.kind.bus == "i2c":  # a setting must come back too
        s.backlight.dc_level = 200
        full = full * 200 / 255
    s.bench.kind.dim_by_pin(s.backlight)
    s.light()
    s.backlight.brightness = 0
    s.wait(1)
    s.check_current("brightness 0", 0)
    s.backlight.brightness = 0.5
    s.check_current("then brightness 0.5", full / 2, counts=1)


@scenario("half brightness", PWM, CURRENT, quick=True)
def half_by_pin(s: Session) -> None:
    s.light(0.5)
    s.check_current("the PWM pin dims it", s.full_current / 2, counts=1)
