"""FAULT, channel retry and the ISL97673's /FLAG."""

import pytest

from isl976xx_sim import Simulator
from support.boards import I2C, board, lit

each_part = pytest.mark.parametrize("sim", I2C, indirect=True)


def fail_and_retry(sim):
    light = lit(sim)
    sim.open_string(1)
    sim.advance(0.1)
    light.write_register(2, 0)
    assert light.read_register(2) == 0x19  # the fault is still there, so FAULT is set again
    sim.repair()
    sim.advance(1)
    assert light.read_register(9) & 0x3F == 0x3D
    light.write_register(9, 0x3D)
    light.write_register(9, 0x3F)
    assert (light.read_register(2), light.read_register(9) & 0x3F) == (0x09, 0x3F)
    return light


@each_part
def test_writing_0_clears_the_latch(sim):
    light = fail_and_retry(sim)
    light.write_register(2, 1)
    assert light.read_register(2) == 0x09
    light.write_register(2, 0)
    assert light.read_register(2) == 0x08


@each_part
def test_toggling_bl_ctl_clears_the_latch(sim):
    light = fail_and_retry(sim)
    light.write_register(1, 4)
    light.write_register(1, 5)
    assert light.read_register(2) == 0x08


@each_part
def test_a_fault_that_ends_before_its_time_out_is_forgotten(sim):
    light = lit(sim)
    for _ in range(20):
        sim.open_string(1)
        sim.advance(0.005)
        sim.repair()
    assert light.read_register(2) == 0x08


@pytest.mark.parametrize(
    ("name", "config", "volts"),
    [
        ("isl97671a", 0x1F, 8.2),
        ("isl97673", 0x1D, 3.6),
        ("isl97673", 0x1E, 4.8),
        ("isl97673", 0x1F, 5.85),
        ("isl97635a", 0x0E, 3.1),
        ("isl97635a", 0x0F, 8),
    ],
)
@pytest.mark.parametrize("excess", [-0.05, 0.05])
def test_each_short_threshold(name, config, volts, excess):
    low = 28.8 - volts - excess + (0.1 if name == "isl97635a" else 0.5)
    sim = Simulator(
        board(name, leds={"series": 9, "vf_min": 2, "string_voltages": [low] + [28.8] * 5})
    )
    for pair in ((8, config), (1, 5)):
        sim.i2c.writeto(0x2C, bytes(pair))
    sim.advance(0.1)
    assert (sim.channels[0].current == 0) == (excess > 0)


@pytest.mark.sim("isl97673-pwm")
@pytest.mark.parametrize(
    "fault",
    [
        lambda s: s.open_string(0),
        lambda s: s.short_output(),
        lambda s: setattr(s, "die_temperature", 150),
    ],
)
def test_flag_goes_low(sim, fault):
    assert sim.pins["flag"].value
    fault(sim)
    sim.advance(0.1)
    assert not sim.pins["flag"].value
