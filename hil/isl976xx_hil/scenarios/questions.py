"""What the datasheets leave open. The judge works out which reading a measurement shows."""

from isl976xx_hil.bench.controls import SHUTDOWN
from isl976xx_hil.bench.meter import ANALYSER, SENSOR
from isl976xx_hil.scenarios.scenario import PWM, scenario
from isl976xx_hil.scenarios.session import Session

_NO_BENCH_HAS = {
    "derating": "a way to heat the die to 150 °C",
    "short_threshold": "an adjustable voltage in place of some LEDs",
}
_NEEDS = {
    "full_current": SENSOR,
    "dimming_frequency": f"{ANALYSER}, on a board that is not in direct PWM",
    "fsw_strap": f"{ANALYSER} on the switch node",
    "uvlo": "a SCPI supply, allow.brownout = true, and a part with settings to lose",
    "pwm_low_shutdown": f"the bus, and {PWM.text}",
    "gap_in_first_pulse": "a PWM source with a gap of under 1 µs",
    "first_pulse": PWM.text,
}


@scenario("open questions")
def registers(s: Session) -> None:
    s.check_register("register 0x09 in the dark", 0x09, mask=0x3F, question="mask_while_off")
    s.write(0x07, 0x10)
    s.write(0x00, 0x40)
    s.write(0x01, 0x03)
    s.settle()
    if s.board.question("level_read_in_pin_mode"):
        name = "register 0x00 in PWM-pin mode, with the pin high"
        s.check_register(name, 0x00, question="level_read_in_pin_mode")
    s.write(0x00, 0x20)
    s.write(0x01, 0x05)
    s.check_register("0x20 written to 0x00 in PWM-pin mode", 0x00, question="level_in_pin_mode")


@scenario("PWM pin held low", PWM, when=lambda board: board.question("pwm_low_shutdown"))
def pwm_low(s: Session) -> None:
    assert s.bench.pwm
    s.write(0x07, 0x10)
    s.write(0x01, 0x03)
    s.bench.pwm.duty_cycle = 0
    s.wait(SHUTDOWN)
    name = "the chip answers after 50 ms in PWM-pin mode"
    s.check(name, "answers", s.bench.answers(), question="pwm_low_shutdown")


@scenario("questions out of reach")
def about_the_reset(s: Session) -> None:
    asked = {check.question for check in s.checks}
    for name in ("shutdown_resets", "control_default", "config_default"):
        if s.board.question(name) and name not in asked:
            s.skip(name, "a wire to EN, or a supply", name)


@scenario("questions out of reach")
def out_of_reach(s: Session) -> None:
    asked = {check.question for check in s.checks}
    needs = _NO_BENCH_HAS | _NEEDS
    for name in (question.name for question in s.board.part.questions):
        if name in needs and name not in asked:
            s.skip(name, needs[name], name)
