"""Dimming by the PWM pin. An 8-bit digitiser may be a count out, and a product of two, two."""

from isl976xx_hil.scenarios.scenario import CURRENT, PWM, scenario
from isl976xx_hil.scenarios.session import Session
from isl976xx_sim.chip.parts import behaviour_of

_DPST_HERTZ = 1250  # the ISL97635A wants five times its dimming frequency


@scenario("modes, with the PWM pin high", CURRENT)
def static_modes(s: Session) -> None:
    full, basis = s.full_current, f"{s.board.part.datasheet}, Device Control Register"
    s.write(0x00, 64)
    for control, share in ((0x05, 64 / 255), (0x03, 1), (0x01, 64 / 255), (0x06, 0)):
        s.write(0x01, control & 0x01 | 0x04)
        s.write(0x00, 64)
        s.write(0x01, control)
        s.check_current(
            f"level 64 with control 0x{control:02X}", full * share, counts=1, basis=basis
        )
    s.write(0x01, 0x05)
    s.write(0x00, 64)
    s.write(0x01, 0x07)
    s.check_current("level 64 with control 0x05, then 0x07", counts=1, basis=basis)


@scenario("PWM pin sweep", PWM, CURRENT)
def pin_sweep(s: Session) -> None:
    s.bench.kind.dim_by_pin(s.backlight)
    s.light()
    least = 4 if s.model.analog_input else 1  # the ISL97635A goes down to 1%
    for steps in (1, 2, 4, 8, 16, 32, 64, 128, 170, 224, 252):
        if steps >= least:
            s.backlight.brightness = steps / 256
            s.check_current(f"duty {steps}/256", s.full_current * steps / 256, counts=1, x=steps)


@scenario("DPST", PWM, CURRENT)
def dpst(s: Session) -> None:
    assert s.bench.pwm
    s.bench.pwm.frequency = _DPST_HERTZ
    light = s.backlight
    light.mode = "dpst"
    light.enabled = True
    for level, duty in ((204, 0.625), (128, 0.25), (255, 0.5)):
        light.pwm_level, light.pwm_duty = level, duty
        name = f"pwm_level = {level} with duty {duty:.1%}"
        s.check_current(name, s.full_current * level / 255 * duty, counts=2)


@scenario("direct PWM and PWM-to-DC", PWM, CURRENT, when=lambda board: behaviour_of(board).dc_bit)
def direct_and_dc(s: Session) -> None:
    s.light(0.25)
    for mode in ("direct", "dc", "bus"):
        s.backlight.mode = mode
        s.check_current(f"brightness 0.25 in mode {mode!r}", s.full_current / 4, counts=1)


@scenario("dark for a second", PWM, CURRENT)
def dark_and_back(s: Session) -> None:
    _dark_and_back(s, s.full_current)


@scenario("dark for a second", PWM, CURRENT)
def dark_and_back_with_settings(s: Session) -> None:
    s.backlight.dc_level = 200
    _dark_and_back(s, s.full_current * (200 / 255))


def _dark_and_back(s: Session, full: float) -> None:
    s.bench.kind.dim_by_pin(s.backlight)
    s.light()
    s.backlight.brightness = 0
    s.wait(1)
    s.check_current("brightness 0", 0)
    s.backlight.brightness = 0.5
    s.check_current("then brightness 0.5", full / 2, counts=1)
