"""The I²C drivers against the simulator: what the light does."""

import contextlib
import errno
import itertools

import pytest

from isl976xx import BusError
from isl976xx_boards import load_board
from isl976xx_sim import Simulator
from support.boards import FULL, I2C, MODES, brightest, currents, driver, lit
from support.recovery import explore

READINGS = [
    pytest.param(name, {q.name: reading}, id=f"{name}-{q.name}-{reading}")
    for name in I2C
    for q in load_board(name).part.questions
    for reading in q.readings
    if q.name != "full_current"
]
each_part = pytest.mark.parametrize("sim", I2C, indirect=True)


def full(sim):
    return FULL[sim.board.part.name.lower()]


@each_part
def test_the_first_light_does_not_flash(sim):
    recording = sim.record()
    lit(sim, 0.25)
    assert brightest(recording) == pytest.approx(full(sim) / 4, rel=0.005)
    assert sim.violations == []


@each_part
@pytest.mark.parametrize("mode", ["bus", "pwm", "dpst"])
def test_a_second_driver_changes_nothing(sim, mode):
    first = lit(sim, 0.3, pwm=sim.pins["pwm"])
    first.mode, first.channels = mode, (1, 4)
    with sim.record() as recording:
        second = driver(sim, pwm=sim.pins["pwm"])
    assert len(recording.samples[0]) == 1
    assert (second.mode, second.channels, second.enabled) == (mode, (1, 4), True)
    assert second.brightness == pytest.approx(0.3, abs=0.004)


@pytest.mark.parametrize(("name", "readings"), READINGS)
@pytest.mark.parametrize("pin", ["enable", "pwm"])
def test_a_chip_in_shutdown_is_woken_dark_and_by_the_rules(name, readings, pin):
    with Simulator(name, readings=readings) as sim:
        lit(sim)
        sim.pins["en"].value = False
        sim.advance(1)
        pins = {"pwm": sim.pins["pwm"]} if pin == "pwm" else {}
        pins |= {"enable": sim.pins["en"]} if pin == "enable" or name == "isl97671a" else {}
        recording = sim.record()
        light = driver(sim, **pins)
        sim.advance(0.1)
        assert brightest(recording) == 0
        light.brightness, light.enabled = 0.2, True
        sim.advance(0.1)
        assert currents(sim) == pytest.approx([FULL[name] * 0.2] * 6)
        assert sim.violations == []


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [(name, *pair) for name in I2C for pair in itertools.permutations(MODES[name], 2)],
)
def test_a_change_of_mode_carries_the_brightness_and_never_overshoots(name, old, new):
    with Simulator(name) as sim:
        light = lit(sim, pwm=sim.pins["pwm"])
        light.mode = old
        light.brightness = 0.2
        recording = sim.record()
        light.mode = new
        sim.advance(0.1)
        assert brightest(recording) <= FULL[name] * 0.2001
        assert sim.channels[0].current == pytest.approx(FULL[name] * 0.2, rel=0.001)


@pytest.mark.parametrize(("name", "mode"), [(name, mode) for name in I2C for mode in MODES[name]])
def test_above_zero_is_never_dark_and_zero_comes_back(name, mode):
    with Simulator(name) as sim:
        light = lit(sim, pwm=sim.pins["pwm"])
        light.mode, light.dc_level, light.channels = mode, 102, (0, 1)
        light.brightness = 1e-6
        assert sim.channels[0].current > 0
        light.brightness = 0
        sim.advance(1)
        assert (currents(sim), light.enabled, light.status.fault) == ([0] * 6, True, False)
        recording = sim.record()
        light.brightness = 0.5
        sim.advance(0.1)
        assert currents(sim) == pytest.approx([FULL[name] * 0.2] * 2 + [0] * 4, rel=0.005)
        assert brightest(recording) == pytest.approx(sim.channels[0].current)
        assert sim.violations == []


@pytest.mark.parametrize("reading", ["dropped", "kept"])
def test_a_level_set_in_pin_mode_is_there_afterwards(reading):
    with Simulator("isl97671a", readings={"level_in_pin_mode": reading}) as sim:
        light = lit(sim)
        light.mode = "pwm"
        light.pwm_level = 77
        light.mode = "bus"
        assert sim.channels[0].duty == 77 / 255


def test_the_pwm_frequency_is_held_to_the_datasheet(sim):
    sim.pins["pwm"].frequency = 198
    with pytest.raises(ValueError, match="200 to 30000"):
        driver(sim, pwm=sim.pins["pwm"])


@pytest.mark.parametrize(("name", "readings"), READINGS)
@pytest.mark.parametrize("mode", ["bus", "pwm", "dpst"])
def test_restore_after_a_brown_out(name, readings, mode):
    with Simulator(name, readings=readings) as sim:
        light = lit(sim, 0.2, pwm=sim.pins["pwm"])
        light.mode, light.channels = mode, (2, 3)
        assert not light.restore()
        sim.vin = 0
        sim.vin = 12
        recording = sim.record()
        sim.advance(0.002)
        assert light.restore()
        sim.advance(0.1)
        assert currents(sim) == pytest.approx([0, 0, FULL[name] * 0.2, FULL[name] * 0.2, 0, 0])
        assert brightest(recording) == pytest.approx(FULL[name] * 0.2)
        assert sim.violations == []


@each_part
def test_the_pins_duty_does_not_light_a_chip_in_bus_mode_after_an_unnoticed_reset(sim):
    light = lit(sim, 0.2, pwm=sim.pins["pwm"])
    sim.vin = 0
    sim.vin = 12
    sim.advance(0.1)
    light.pwm_duty = 0
    sim.advance(0.1)
    assert currents(sim) == [0] * 6


@each_part
def test_turning_on_after_an_unnoticed_reset_does_not_flash(sim):
    light = driver(sim)
    light.brightness = 0.2
    sim.vin = 0
    sim.vin = 12
    sim.advance(0.1)
    recording = sim.record()
    light.enabled = True
    sim.advance(0.1)
    assert brightest(recording) == pytest.approx(full(sim) * 0.2)


@each_part
def test_clear_faults_retries_a_channel_while_the_others_stay_lit(sim):
    light = lit(sim)
    light.channels = (0, 1, 2, 3)
    sim.open_string(2)
    sim.advance(0.1)
    assert light.status.failed_channels == (2,)
    assert not light.restore()
    sim.repair()
    recording = sim.record()
    light.clear_faults()
    assert tuple(light.status) == (True, False, False, False, ())
    assert sim.channels[2].current == pytest.approx(full(sim))
    assert (
        min(sample.channels[0].current for sample in recording.samples[0])
        == sim.channels[0].current
    )


def test_retries_and_then_bus_error(sim):
    light = lit(sim)
    sim.i2c.fail(2)
    light.pwm_level = 1
    sim.i2c.fail(3)
    with pytest.raises(BusError, match="0x2C") as caught:
        light.pwm_level = 2
    assert isinstance(caught.value, OSError)
    assert (light.pwm_level, sim.channels[0].duty, sim.i2c.locked) == (1, 1 / 255, False)


def test_an_absent_chip_is_a_bus_error(sim):
    with pytest.raises(BusError, match="0x2D"):
        driver(sim, address=0x2D)


def test_a_lock_that_is_never_given_back_is_no_hang(sim):
    light = driver(sim)
    sim.i2c.try_lock()
    with pytest.raises(BusError, match="locked"):
        light.pwm_level = 1
    assert sim.i2c.locked


@each_part
def test_deinit(sim):
    with lit(sim, enable=sim.pins["en"]) as light:
        pass
    assert (currents(sim), sim.pins["en"].value, sim.pins["en"].driven) == ([0] * 6, False, False)
    sim.advance(1)
    light.deinit()


@each_part
@pytest.mark.parametrize("adopted", [False, True])
def test_leaving_a_pin_mode_keeps_the_pins_brightness(sim, adopted):
    light = lit(sim, pwm=sim.pins["pwm"])
    light.mode, light.pwm_duty = "pwm", 0.2
    (driver(sim, pwm=sim.pins["pwm"]) if adopted else light).mode = "bus"
    assert sim.channels[0].duty == 0.2


@pytest.mark.parametrize("after", range(12))
def test_a_change_of_mode_that_fails_halfway_leaves_the_level_true(sim, after):
    light = lit(sim, pwm=sim.pins["pwm"])
    light.mode, light.brightness = "pwm", 0.1
    sim.i2c.fail(3, after=after)
    with contextlib.suppress(BusError):
        light.mode = "bus"
    sim.i2c.fail(0)
    assert light.mode == "pwm" or light.pwm_level == light.read_register(0)


@pytest.mark.parametrize("pin", ["enable", "pwm"])
def test_a_noisy_bus_does_not_make_restore_touch_the_light(sim, pin):
    light = lit(sim, **{pin: sim.pins[{"enable": "en"}.get(pin, pin)]})
    recording = sim.record()
    sim.i2c.fail(3)
    with pytest.raises(BusError):
        light.restore()
    sim.advance(0.1)
    assert (len(recording.samples[0]), sim.pins["pwm"].duty) == (1, 1)


def test_a_chip_that_its_low_pwm_pin_has_shut_down_is_woken(sim):
    lit(sim).mode = "pwm"
    sim.pins["pwm"].duty_cycle = 0
    sim.advance(0.1)
    assert not driver(sim, pwm=sim.pins["pwm"]).enabled


@pytest.mark.parametrize("sim", ["isl97671a", "isl97686"], indirect=True)
def test_a_deinit_that_failed_can_be_repeated(sim):
    light = lit(sim)
    sim.i2c.fail(3) if hasattr(sim, "i2c") else sim.spi.fail()
    with pytest.raises(BusError):
        light.deinit()
    light.deinit()
    assert not any(currents(sim))


def test_any_mix_of_calls_and_trouble_is_mended_by_restore():
    explore(examples=40, seed=0)


@each_part
def test_a_chip_that_never_wakes_is_reported_and_its_pin_left_low(sim):
    sim.pins["en"].value = False
    sim.vin = 0
    with pytest.raises(BusError, match="did not wake"):
        driver(sim, enable=sim.pins["en"])
    assert (sim.pins["en"].value, sim.time < 0.5) == (False, True)


@pytest.mark.sim("isl97673")
@pytest.mark.parametrize(("hertz", "longest"), [(1000, 127), (30_000, 85)])
def test_a_phase_step_in_direct_mode_is_a_count_of_12_8_mhz(sim, hertz, longest):
    sim.pins["pwm"].frequency = hertz
    light = lit(sim, pwm=sim.pins["pwm"])
    light.mode, light.phase_shift = "direct", longest
    with pytest.raises(ValueError, match="must be"):
        light.phase_shift = longest + 1
    with pytest.raises(ValueError, match="span"):
        light.mode = "pwm"
    assert (light.mode, sim.violations) == ("direct", [])


@pytest.mark.parametrize("number", [errno.EBUSY, errno.ENODEV, None])
def test_a_bus_error_keeps_the_errno_and_the_text(sim, number):
    light = lit(sim)
    sim.i2c.fail(3, error=OSError(number, "the cause") if number else OSError("the cause"))
    with pytest.raises(BusError, match="0x2C: the cause") as caught:
        light.pwm_level = 1
    assert caught.value.errno == number


@pytest.mark.sim("isl97635a")
def test_a_pin_too_slow_for_dpst_breaks_no_rule_between_the_other_modes(sim):
    sim.pins["pwm"].frequency = 500
    light = lit(sim, 0.2, pwm=sim.pins["pwm"])
    light.mode = "pwm"
    light.mode = "bus"
    sim.advance(0.1)
    assert (sim.channels[0].duty, sim.violations) == (0.2, [])
