"""What a product needs after its first day: reset, shutdown, and a dimmer among other changes."""

import os
import subprocess
import sys
from array import array

import pytest
from adafruit_bus_device.i2c_device import I2CDevice
from adafruit_register.i2c_bits import RWBits

from isl976xx import BusError
from isl976xx.dimmer import Dimmer
from isl976xx.isl97671a import ISL97671A
from isl976xx.isl97686 import ISL97686, Layout
from isl976xx_boards import Layout as ChipLayout
from isl976xx_sim import Simulator
from support.boards import ALL, FULL, I2C, board, brightest, currents, driver, lit


def with_enable(sim, brightness=0.4):
    return lit(sim, brightness, enable=sim.pins["en"])


def settled(sim):
    sim.advance(0.1)
    return currents(sim)


def test_a_subclass_can_add_a_field_with_adafruit_register(sim):
    class Mine(ISL97671A):
        slew = RWBits(2, 0x08, 3)

    light = Mine(sim.i2c)
    assert isinstance(light.i2c_device, I2CDevice)
    light.slew = 1
    assert light.read_register(0x08) == 0b0000_1111  # FN7709, Figure 34


def test_a_simulator_needs_no_adapter_where_blinka_would_look_for_one():
    script = "from isl976xx_sim import Simulator; from isl976xx.basic import *\n"
    script += "BasicBacklight(Simulator().i2c)"
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"BLINKA_FT232H": "1"}, check=True
    )


def test_a_failed_transfer_of_blinkas_u2if_back_end_is_retried(sim):
    light = lit(sim)
    sim.i2c.fail(2, error=RuntimeError("I2C write error"))
    light.pwm_level = 51
    assert light.read_register(0) == 51
    sim.i2c.fail(3, error=RuntimeError("I2C write error"))
    with pytest.raises(BusError, match="I2C write error"):
        light.pwm_level = 52


@pytest.mark.parametrize("sim", ALL, indirect=True)
def test_reset_undoes_an_overheat(sim):
    light = with_enable(sim)
    before = currents(sim)
    for celsius in (160, 25):
        sim.die_temperature = celsius
        sim.advance(0.2)
    assert currents(sim)[0] < 0.8 * before[0]
    with sim.record() as recording:
        light.reset()
        assert settled(sim) == before
    assert brightest(recording) == before[0]
    assert sim.violations == []


@pytest.mark.parametrize("sim", ALL, indirect=True)
def test_reset_undoes_a_short_on_vout(sim):
    light = with_enable(sim)
    before = currents(sim)
    sim.short_output()
    sim.advance(0.1)
    sim.repair()
    light.reset()
    assert settled(sim) == before


@pytest.mark.parametrize("sim", ALL, indirect=True)
def test_shutdown_draws_microamps_and_the_chip_wakes_with_its_settings(sim):
    light = with_enable(sim)
    light.shutdown()
    light.brightness = 0.2
    assert not any(settled(sim))
    assert not light.enabled
    assert sim.input_current < 0.05  # mA
    light.reset()
    assert not any(settled(sim))
    with sim.record() as recording:
        light.enabled = True
        fifth = FULL[sim.board.part.name.lower()] / 5
        assert settled(sim)[0] == pytest.approx(fifth, rel=0.01)
    assert brightest(recording) == currents(sim)[0]


@pytest.mark.parametrize("sim", ["isl97673", "isl97635a"], indirect=True)
def test_a_chip_that_is_shut_down_by_its_pwm_pin_is_left_alone(sim):
    light = lit(sim, pwm=sim.pins["pwm"])
    light.shutdown()
    sent = sim.i2c.transfers
    light.mode, light.brightness, light.channels = "pwm", 0.5, (0,)
    assert not light.restore()
    assert not light.status.on
    with pytest.raises(ValueError, match="awake"):
        light.read_register(0)
    assert sim.i2c.transfers == sent
    assert sim.pins["pwm"].duty == 0
    light.enabled = True
    assert settled(sim) == pytest.approx([10, 0, 0, 0, 0, 0], rel=0.01)


@pytest.mark.parametrize("call", ["reset", "shutdown"])
@pytest.mark.parametrize("sim", ALL, indirect=True)
def test_both_need_a_pin_on_en(sim, call):
    light = lit(sim)
    with pytest.raises(ValueError, match="enable"):
        getattr(light, call)()
    assert all(settled(sim))


def test_a_step_starts_from_what_something_else_has_set(sim):
    light = lit(sim)
    dimmer = Dimmer(light)
    dimmer.lightness = 0.9
    light.brightness = 0.02
    dimmer.lightness -= 0.05
    assert 0 < light.brightness < 0.02


def test_a_deep_fade_to_dark_leaves_the_next_program_its_full_current(sim):
    Dimmer(lit(sim), deep=True).off(0.5).wait()
    lit(sim)
    assert sum(currents(sim)) == pytest.approx(6 * FULL["isl97671a"])


def test_a_deep_dimmer_that_restarts_while_dim_still_reaches_full_current(sim):
    Dimmer(lit(sim), deep=True).lightness = 0.005
    Dimmer(driver(sim), deep=True).lightness = 1
    assert settled(sim)[0] == pytest.approx(FULL["isl97671a"])


@pytest.mark.parametrize("when", ["before", "after", "in an earlier program"])
def test_a_deep_dimmer_keeps_to_the_current_that_was_set(sim, when):
    light = lit(sim, 0.004 if when == "before" else 1, rset=20_500)
    dimmer = Dimmer(light, deep=True) if when == "after" else None
    light.current = 10
    dimmer = dimmer or Dimmer(light if when == "before" else driver(sim), deep=True)
    for lightness in (0.01, 1):
        dimmer.lightness = lightness
    assert settled(sim)[0] == pytest.approx(10, abs=0.05)


@pytest.mark.parametrize("sim", [*I2C, "isl97686"], indirect=True)
def test_on_lights_a_chip_that_had_a_brown_out_while_it_was_off(sim):
    dimmer = Dimmer(lit(sim, 0.4))
    before = currents(sim)
    dimmer.off()
    for volts in (0, sim.vin):
        sim.vin = volts
        sim.advance(0.1)
    dimmer.on()
    assert settled(sim) == pytest.approx(before, rel=0.005)


@pytest.mark.parametrize(
    ("options", "sent"),
    [  # CH1 to CH4 are 1, 2, 512 and 1023
        ({"pattern": "1 ch4 CH3 CH2 CH1"}, "0000000 1 1111111111 1000000000 0000000010 0000000001"),
        ({"inverted": True}, "0000000000 0111111111 1111111101 1111111110"),
        (
            {"pattern": "00 CH1 01 CH2 10 CH3 11 CH4", "msb_first": False, "inverted": True},
            "00 0111111111 01 1011111111 10 1111111110 11 0000000000",
        ),
    ],
)
def test_a_frame_bit_by_bit(options, sent):
    sim = Simulator("isl97686")
    sim.spi.watchers.append((frames := []).append)
    chain = ISL97686(sim.spi, None, layout=Layout(**options))
    chain[:] = array("H", [1, 2, 512, 1023])
    chain.show()
    assert "".join(f"{byte:08b}" for byte in frames[-1]) == sent.replace(" ", "")


@pytest.mark.parametrize(
    "pattern", ["1 CH2 0 CH1 CH4 11 CH3", "CH1 CH2 CH3 CH4 0101010", "CH1 CH3 CH2 CH4"]
)
@pytest.mark.parametrize("inverted", [False, True])
def test_a_chain_of_any_layout_shows_its_levels_and_ends_dark(pattern, inverted):
    options = {"pattern": pattern, "inverted": inverted}
    with Simulator(board("isl97686", chips=11), layout=ChipLayout(**options)) as sim:
        levels = [n * 93 % 1024 for n in range(44)]
        with ISL97686(sim.spi, None, 11, layout=Layout(**options)) as chain:
            assert not any(settled(sim))
            chain[:] = levels
            chain.show()
            sim.advance(0.1)
            assert [round(channel.duty * 1023) for channel in sim.channels] == levels
        assert not any(settled(sim))


@pytest.mark.parametrize("kind", [Layout, ChipLayout])
@pytest.mark.parametrize(
    "options",
    [
        {"pattern": "CH1 CH2 CH3"},
        {"pattern": "CH1 CH1 CH2 CH3 CH4"},
        {"pattern": "2 CH1 CH2 CH3 CH4"},
        {"pattern": "0" * 65 + " CH1 CH2 CH3 CH4"},
        {"pattern": "CH1 CH2 CH3 CH4", "extra_bits": 2},
    ],
)
def test_a_bad_pattern_is_refused(kind, options):
    with pytest.raises(ValueError, match=r"pattern|CH1 to CH4"):
        kind(**options)
