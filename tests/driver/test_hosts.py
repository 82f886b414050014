"""The I²C and PWM drivers on every host, with its own timers, sleeps and errors."""

import itertools

import pytest

from firmware import ROOT
from isl976xx_sim import Variation
from support.boards import FULL, I2C, MODES, board, brightest, currents
from support.hosts import (
    EVERY_HOST,
    GAPS_IN_FULL_DUTY,
    load,
    on_host,
    pull_low,
    set_frequency,
    wire,
)

every_host = pytest.mark.parametrize("host", EVERY_HOST)
GAPS_IGNORED = {"gap_in_first_pulse": "ignored"}


def readings_for(name, host):
    return GAPS_IGNORED if host in GAPS_IN_FULL_DUTY and name != "isl97671a" else {}


def lit(sim, name, brightness=0.2, **options):
    light = load(name)(sim.i2c, **options)
    light.brightness, light.enabled = brightness, True
    sim.advance(0.1)
    return light


@every_host
@pytest.mark.parametrize("name", I2C)
def test_every_change_of_mode_and_zero_in_each(name, host):
    with on_host(name, host, readings=readings_for(name, host)) as sim:
        set_frequency(sim.pins["pwm"], 1250)  # DPST on the ISL97635A needs five times its 200 Hz
        recording = sim.record()
        light = lit(sim, name, pwm=sim.pins["pwm"])
        for mode in itertools.chain(*itertools.permutations(MODES[name], 2)):
            light.mode = mode
            sim.advance(0.02)
            assert sim.channels[0].current == pytest.approx(FULL[name] * 0.2, rel=0.025), mode
        assert brightest(recording) <= FULL[name] * 0.201
        for mode in MODES[name]:
            light.mode, light.brightness = mode, 1
            light.brightness = 0
            sim.advance(0.1)
            assert currents(sim) == [0] * 6
            with sim.record() as recording:
                # The nRF's timer rounds a duty down, and does not say so.
                light.brightness = 5e-4 if (host, mode) == ("nrf", "direct") else 1e-6
                sim.advance(0.1)
            assert 0 < sim.channels[0].current <= brightest(recording) < FULL[name] * 0.011, mode
        light.deinit()
        sim.advance(0.1)
        assert (currents(sim), sim.violations) == ([0] * 6, [])


@every_host
@pytest.mark.parametrize("name", ["isl97676", "isl97671a-pwm", "isl97673"])
def test_deinit_leaves_the_pin_low_wherever_the_timer_is(name, host):
    for twelfths in range(0, 12, 2):
        with on_host(name, host, readings=GAPS_IGNORED if name == "isl97673" else {}) as sim:
            if name == "isl97673":
                light = lit(sim, name, pwm=sim.pins["pwm"])
                light.mode = "pwm"
            else:
                kind = load(name) if name == "isl97676" else load("strapped", "StrappedISL97671A")
                light = kind(sim.pins["pwm"])
            light.brightness, light.enabled = 0.5, True
            sim.advance(0.1 + twelfths / 12_000)
            assert sim.channels[0].duty == pytest.approx(0.5, abs=0.003)
            light.deinit()
            sim.advance(0.1)
            assert (wire(sim, "pwm").duty, currents(sim)) == (0, [0] * 6)


@pytest.mark.parametrize("host", ["nrf", "samd"])
def test_a_duty_that_was_never_set(host):
    with on_host("isl97676", host) as sim:
        assert sim.pins["pwm"].duty_u16() == -1
        light = load("isl97676")(sim.pins["pwm"])
        assert (light.enabled, light.brightness) == (False, 1)
        load("dimmer", "Dimmer")(light).on()
        sim.advance(0.1)
        assert sim.channels[0].duty == 1


@every_host
@pytest.mark.parametrize(
    ("name", "hertz"), [("isl97676", 100), ("isl97671a", 200), ("isl97671a", 30_000)]
)
def test_the_datasheets_limits_are_taken_after_the_timers_rounding(name, hertz, host):
    with on_host(name, host) as sim:
        pwm = sim.pins["pwm"]
        set_frequency(pwm, hertz)
        light = load(name)(pwm) if name == "isl97676" else load(name)(sim.i2c, pwm=pwm)
        if name != "isl97676":
            light.mode = "pwm"
        light.brightness, light.enabled = 0.2, True
        sim.advance(0.1)
        assert (sim.channels[0].duty, sim.violations) == (0.2, [])


@every_host
@pytest.mark.parametrize("hertz", [200, 500, 750, 1000, 2500])
def test_a_restart_by_the_pwm_pin_does_not_use_the_bus_too_early(hertz, host):
    with on_host("isl97673", host, readings=readings_for("isl97673", host)) as sim:
        set_frequency(sim.pins["pwm"], hertz)
        light = lit(sim, "isl97673", pwm=sim.pins["pwm"])
        for fifths in range(5):
            sim.advance(fifths / 5 / hertz)
            sim.i2c.nack(0, 3)  # which the driver takes for a chip that is asleep
            assert light.restore()
        assert sim.violations == []


@pytest.mark.parametrize("host", [name for name in EVERY_HOST if name not in GAPS_IN_FULL_DUTY])
def test_a_chip_that_wakes_with_its_backlight_on_does_not_flash_at_1_khz(host):
    with on_host("isl97673", host, readings={"shutdown_resets": "no"}) as sim:
        light = lit(sim, "isl97673", pwm=sim.pins["pwm"])
        light.mode = "pwm"
        recording = sim.record()
        for fifths in range(5):
            pull_low(sim.pins["pwm"])
            sim.advance(0.1 + fifths / 5000)
            assert light.restore()
        assert brightest(recording) <= FULL["isl97673"] * 0.201


@pytest.mark.parametrize("host", GAPS_IN_FULL_DUTY)
def test_the_manuals_way_to_dim_by_pin_in_spite_of_the_gaps(host):
    page = (ROOT / "docs" / "driver-details.md").read_text("utf-8")
    code = next(block for block in page.split("```") if "as first_pulse" in block)
    with on_host("isl97673", host) as sim:
        wire(sim, "en").value = False
        sim.advance(0.1)
        exec(code.removeprefix("python"), {})
        sim.advance(0.1)
        assert (sim.channels[0].duty, sim.violations) == (pytest.approx(0.4, abs=0.003), [])


@pytest.mark.parametrize("host", GAPS_IN_FULL_DUTY)
def test_gaps_in_full_duty_are_named_and_a_digital_pin_works(host):
    with on_host("isl97673", host) as sim:
        pwm = sim.pins["pwm"]
        sim.advance(0.1)
        with pytest.raises(OSError, match=r"gaps.*enable="):
            load("isl97673")(sim.i2c, pwm=pwm)
        pwm.deinit()
        lit(sim, "isl97673", enable=sim.pins["en"])
        assert sim.channels[0].duty == 0.2


@pytest.mark.parametrize("host", [name for name in EVERY_HOST if name != "nrf"])
@pytest.mark.parametrize("hertz", [200, 500, 1000, 7000, 30_000])
def test_the_least_direct_pulse_is_350_ns(hertz, host):
    with on_host("isl97673", host, readings=readings_for("isl97673", host)) as sim:
        set_frequency(sim.pins["pwm"], hertz)
        light = lit(sim, "isl97673", pwm=sim.pins["pwm"])
        light.mode, light.brightness = "direct", 1e-9
        sim.advance(0.1)
        # The coarsest timer, the ESP32's at 200 Hz, counts in 610 ns.
        assert 350e-9 <= sim.channels[0].duty / hertz < 620e-9
        light.mode = "bus"
        assert sim.channels[0].duty == (3 if hertz == 30_000 else 1) / 255


@every_host
@pytest.mark.parametrize("name", I2C)
@pytest.mark.parametrize("wake_up", [5e-3, 60e-3])
def test_a_chip_that_wakes_slowly_is_waited_for(name, wake_up, host):
    with on_host(name, host, variation=Variation(wake_up=wake_up)) as sim:
        wire(sim, "en").value = False
        sim.advance(0.1)
        lit(sim, name, enable=sim.pins["en"], retries=0)
        assert (sim.channels[0].duty, sim.violations) == (0.2, [])


@every_host
@pytest.mark.parametrize("byte", [0, 1, 2])
def test_a_nack_of_any_byte_is_retried_and_then_reported(byte, host):
    with on_host("isl97671a", host) as sim:
        light, error = lit(sim, "isl97671a"), load("", "BusError")
        sim.open_string(2)
        sim.advance(0.1)
        for count in range(1, 3):
            sim.i2c.nack(byte, count)
            assert light.status.failed_channels == (2,)
        sim.i2c.nack(byte, 99)
        with pytest.raises(error):
            light.enabled = False
        assert light.enabled
        if byte < 2:
            with pytest.raises(error):
                assert light.status


@pytest.mark.parametrize(("host", "number"), [("pi", 121), ("pico", 5), ("feather-rp2040", 19)])
def test_an_absent_chip_gives_the_hosts_errno(host, number):
    with on_host("isl97671a", host) as sim, pytest.raises(OSError, match="0x2D") as caught:
        load("isl97671a")(sim.i2c, address=0x2D)
    assert (type(caught.value).__name__, caught.value.errno) == ("BusError", number)


@every_host
def test_a_strapped_isl97673_wakes_and_comes_back_from_a_brown_out(host):
    with on_host(board("isl97673-pwm"), host, readings=readings_for("isl97673", host)) as sim:
        pwm = sim.pins["pwm"]
        sim.advance(0.1)
        light = load("strapped", "StrappedISL97673")(pwm)
        light.brightness, light.enabled = 0.2, True
        for volts in (12, 0, 12):
            sim.vin = volts
            sim.advance(0.1)
            expected = FULL["isl97673"] * 0.2 * bool(volts)
            assert sim.channels[0].current == pytest.approx(expected, rel=0.005)
