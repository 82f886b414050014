"""What the datasheets leave open. The judge works out which reading a measurement shows."""

from isl976xx_hil.bench.controls import SHUTDOWN
from isl976xx_hil.errors import SkipError
from isl976xx_hil.results.arguments import Frequency
from isl976xx_hil.scenarios.scenario import CURRENT, FT232H, LX_PROBE, PROBES, PWM, scenario
from isl976xx_hil.scenarios.session import Session
from isl976xx_sim.chip import behaviour_of, duty_range

_SENSOR, _SOURCE, _ANALYSER = CURRENT.lack.needs, PWM.lack.needs, PROBES.lack.needs
_NEEDS = {
    "derating": "a way to heat the die to 150 °C",
    "short_threshold": "an adjustable voltage in place of some LEDs",
    "full_current": _SENSOR,
    "dimming_frequency": f"{_ANALYSER}, on a board that is not in direct PWM",
    "fsw_strap": LX_PROBE.lack.needs,
    "uvlo": "a SCPI supply, allow.brownout = true, and a part with settings to lose",
    "pwm_low_shutdown": f"the bus, and {_SOURCE}",
    "gap_in_first_pulse": "the bus, and a second FT232H on a quick host",
    "first_pulse": _SOURCE,
    "starved_string": f"{_SENSOR}, a supply, allow.brownout = true, and a boost that then starves",
    "level_on_mode_change": _SENSOR,
    "bus_duty_range": _SENSOR,
    "pin_mode_frequency": f"{_ANALYSER}, and {_SOURCE}",
}
_ABOUT_THE_RESET = dict.fromkeys(
    ("shutdown_resets", "control_default", "config_default"), "a wire to EN, or a supply"
)


@scenario("open questions", seconds=0.2, label="Undocumented register behaviour")
def registers(s: Session) -> None:
    s.check_register("register 0x09 in the dark", 0x09, question="mask_while_off")
    s.write(0x07, 0x10)
    s.write(0x00, 0x40)
    s.write(0x01, 0x03)
    s.meter.settle()
    if s.board.question("level_read_in_pin_mode"):
        name = "register 0x00 in PWM-pin mode, with the pin high"
        s.check_register(name, 0x00, question="level_read_in_pin_mode")
    s.write(0x00, 0x20)
    s.write(0x01, 0x05)
    s.check_register("0x20 written to 0x00 in PWM-pin mode", 0x00, question="level_in_pin_mode")


@scenario(
    "least level",
    CURRENT,
    when=lambda board: board.question("bus_duty_range"),
    label="Lowest PWM level",
)
def least_level(s: Session) -> None:
    own = s.board.dimming
    assert own
    for board in s.board.under_each_reading("bus_duty_range"):
        duties = behaviour_of(board).own_duties
        if duty_range(duties, own.low) != duty_range(duties, own.high):
            needs = "a dimming frequency that is not near 5 kHz, where the lowest duty changes"
            s.skip("pwm_level = 1", needs, "bus_duty_range")
            return
    s.light(0)
    s.backlight.pwm_level = 1
    s.check_current("pwm_level = 1", question="bus_duty_range")


@scenario(
    "back to the bus",
    CURRENT,
    when=lambda board: board.question("level_on_mode_change"),
    label="Return to bus mode",
)
def back_to_the_bus(s: Session) -> None:
    s.write(0x00, 64)
    s.write(0x01, 0x03)
    s.write(0x01, 0x05)
    s.check_current("level 64, from the pin at 100%", counts=1, question="level_on_mode_change")


@scenario(
    "frequency by pin",
    PROBES,
    PWM,
    when=lambda board: board.question("pin_mode_frequency"),
    label="Frequency in PWM-pin mode",
)
def frequency_by_pin(s: Session) -> None:
    pwm, own = s.bench.pwm, s.board.dimming
    assert pwm
    assert own
    if 0.7 < own.typical / pwm.frequency < 1.4:
        pwm.frequency *= 2  # far from the chip's own
    s.light(0.25)
    s.backlight.mode = "pwm"
    hertz = s.capture_channels()[0].frequency
    question = "pin_mode_frequency"
    s.check("channel 0", "frequency", hertz, Frequency(0), error=hertz / 100, question=question)


def _ask_if_it_wakes(s: Session, name: str, question: str, duty: float, hertz: float) -> None:
    s.bench.set_enable(False)
    s.wait(SHUTDOWN)
    try:
        awake = s.meter.within_a_burst(duty, hertz, s.bench.answers)
    except SkipError as error:
        s.lacks(name, error.lack, question)
    else:
        s.check(name, "answers", awake, question=question)


@scenario(
    "first pulse",
    PWM,
    when=lambda board: board.question("gap_in_first_pulse"),
    seconds=0.3,
    label="Wake-up pulse",
)
def first_pulse(s: Session) -> None:
    if s.board.question("first_pulse"):
        _ask_if_it_wakes(s, "pulses of 2 ms wake the chip", "first_pulse", 0.5, 250)
    if FT232H.met(s.bench):  # a host's own PWM may round so small a gap away
        name = "a pulse with gaps of 0.8 µs wakes the chip"
        _ask_if_it_wakes(s, name, "gap_in_first_pulse", 1023 / 1024, 1.25e6 / 1024)


@scenario("PWM pin held low", PWM, when=lambda b: b.question("pwm_low_shutdown"), seconds=0.1)
def pwm_low(s: Session) -> None:
    assert s.bench.pwm
    s.write(0x07, 0x10)
    s.write(0x01, 0x03)
    s.bench.pwm.duty_cycle = 0
    s.wait(SHUTDOWN)
    name = "the chip answers after 50 ms in PWM-pin mode"
    s.check(name, "answers", s.bench.answers(), question="pwm_low_shutdown")


@scenario("questions out of reach", seconds=0.1, label="Datasheet questions not tested")
def out_of_reach(s: Session) -> None:
    """The questions of this board that no scenario before could ask."""
    asked = {check.question for check in s.checks}
    needs = _NEEDS | (_ABOUT_THE_RESET if s.bench.kind.bus == "i2c" else {})
    for name in (question.name for question in s.board.part.questions):
        if name in needs and name not in asked:
            s.skip(name, needs[name], name)
