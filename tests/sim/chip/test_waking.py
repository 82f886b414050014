"""What wakes a chip, and how long it takes."""

import pytest

from isl976xx_sim import Simulator, Variation
from support.boards import I2C, board, currents


def asleep(name, **options):
    sim = Simulator(name, **options)
    sim.pins["en"].value = False
    sim.advance(0.1)
    return sim


@pytest.mark.parametrize("name", I2C)
def test_a_slow_chip_answers_late_and_the_host_has_broken_no_rule(name):
    sim = asleep(name, variation=Variation(wake_up=5e-3))
    sim.pins["en"].value = True
    sim.advance(4.6e-3)
    assert not sim.i2c.probe(0x2C)
    sim.advance(0.4e-3)
    assert (sim.i2c.probe(0x2C), sim.violations) == (True, [])


def test_a_slow_chip_lights_late():
    sim = asleep("isl97676", variation=Variation(wake_up=5e-3))
    sim.pins["pwm"].value = sim.pins["en"].value = True
    sim.advance(4.9e-3)
    assert sim.switching_frequency == 0
    sim.advance(0.2e-3)
    assert sim.switching_frequency == 600e3


@pytest.mark.parametrize(("wait", "duty"), [(4e-3, 0), (5e-3, 1)])
def test_a_slow_chain_misses_an_early_frame(wait, duty):
    sim = asleep(board("isl97686", chips=1), variation=Variation(wake_up=5e-3))
    sim.pins["en"].value = True
    sim.advance(wait)
    sim.spi.write(b"\xff" * 5)
    sim.advance(0.1)
    assert sim.channels[0].duty == duty


@pytest.mark.parametrize(
    ("name", "readings", "duty", "wakes"),
    [
        ("isl97673", {}, 47_999 / 48_000, False),
        ("isl97673", {"gap_in_first_pulse": "ignored"}, 47_999 / 48_000, True),
        ("isl97673", {"gap_in_first_pulse": "ignored"}, 0.99, False),
        ("isl97635a", {}, 0.04, True),
        ("isl97635a", {}, 0.039, False),
        ("isl97635a", {"first_pulse": "4ms"}, 8191 / 8192, False),
        ("isl97635a", {"first_pulse": "4ms"}, 1, True),
        ("isl97635a", {"first_pulse": "4ms", "gap_in_first_pulse": "ignored"}, 8191 / 8192, True),
    ],
)
def test_the_first_pulse_at_1_khz(name, readings, duty, wakes):
    sim = asleep(name, readings=readings)
    sim.pins["pwm"].drive(duty, 1000)
    sim.advance(0.1)
    assert sim.i2c.probe(0x2C) == wakes


@pytest.mark.parametrize(("pulse", "lights"), [(349e-9, False), (350e-9, True)])
def test_the_least_direct_pulse(pulse, lights):
    sim = Simulator(board("isl97673", straps={"sel1": "low", "sel2": "low"}))
    sim.pins["pwm"].drive(pulse * 200, 200)
    assert any(currents(sim)) == lights
