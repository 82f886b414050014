"""The ways in which a healthy chip may differ from the reference."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest

from isl976xx_boards import load_board
from isl976xx_sim import Simulator, Variation
from isl976xx_sim.chip.variation import SILICON, draw_readings
from isl976xx_sim.circuit import circuit_of
from support.boards import FULL, board, driver, lit


def varied(name="isl97671a", **fields):
    sim = Simulator(name, variation=Variation(**fields))
    return sim, circuit_of(sim).chips[0]


@pytest.mark.parametrize(
    ("fields", "errors"),
    [
        ({"sink_offset": 0.0025}, {1: 0.0025, 128: 0.00125, 255: 0}),
        ({"sink_offset": -0.0025}, {1: -0.0025, 255: 0}),
        ({"bow": 0.002}, {1: 0, 64: 0.0015, 128: 0.002, 255: 0}),
    ],
)
def test_the_sinks_err_below_full_current_only(fields, errors):
    sim, _ = varied(**fields)
    light = lit(sim)
    for level, error in errors.items():
        light.dc_level = level
        share = sim.channels[0].current / FULL["isl97671a"]
        assert share - level / 255 == pytest.approx(error, abs=4e-5)


@pytest.mark.parametrize(("level", "duty"), [(255, 1), (51, 0.198), (1, 0.5 / 255), (0, 0)])
def test_the_edges_shorten_each_pulse(level, duty):
    sim, _ = varied(board("isl97671a", components={"rfpwm": "3k33"}), edge_loss=100e-9)  # 20 kHz
    lit(sim).pwm_level = level
    assert sim.channels[0].duty == pytest.approx(duty)


@pytest.mark.parametrize(
    ("name", "brightness", "seconds"),
    [
        ("isl97671a", 1, 7e-3),
        ("isl97671a", 0.2, 7 * (1e-3 + 0.8 / 201.8)),
        ("isl97635a", 0.2, 1e-3),
    ],
)
def test_the_soft_start_is_longer_at_a_low_duty(name, brightness, seconds):
    sim, chip = varied(name, soft_start_wait=1)
    light, steps = driver(sim), []
    light.brightness = brightness
    chip.watchers.append(lambda: chip.point and steps.append(sim.time))
    light.enabled = True
    sim.advance(1)
    assert steps[-1] - steps[0] == pytest.approx(seconds, rel=1e-3)


def test_vout_takes_time_and_lingers_in_the_dark():
    sim, chip = varied(vout_time=1e-3)
    light = lit(sim)
    sim.open_zener(0)  # 3 V more
    now, glide = sim.time, chip.glide
    assert (glide.at(now), glide.at(now + 1e-3)) == pytest.approx((32.5, 35.5 - 3 / math.e))
    assert glide.mean(now, now + 0.03) == pytest.approx(35.4)
    sim.advance(0.1)
    light.enabled = False
    after = chip.glide.at(sim.time + 1.03e6 * 9.4e-6)
    assert after == pytest.approx(11.6 + (35.5 - 11.6) / math.e, rel=1e-3)


def falls(node, threshold):
    levels = [node.volts(node.period * n / 1000) > threshold for n in range(1, 1002)]
    return sum(before and not after for before, after in pairwise(levels))


def test_the_switch_node_of_a_dry_inductor_rings():
    """ngspice gives a duty of 46%, and two to four edges a period below 0.7 of VOUT."""
    sim, chip = varied("isl97676", node_capacitance=100e-12)
    assert chip.switch_node is None
    lit(sim)
    node = chip.switch_node
    assert (node.rings, 1 / node.period) == (True, pytest.approx(600e3))
    assert node.duty == pytest.approx(0.46, rel=0.1)
    assert (2 <= falls(node, 1.5) <= 4, falls(node, 0.95 * sim.vout)) == (True, 1)


@pytest.mark.parametrize(("name", "farads"), [("isl97686", 100e-12), ("isl97676", 0)])
def test_a_continuous_boost_and_the_reference_do_not_ring(name, farads):
    sim, chip = varied(name, node_capacitance=farads)
    lit(sim)
    assert (chip.switch_node.rings, falls(chip.switch_node, 1.5)) == (False, 1)


def test_a_light_load_skips_pulses():
    sim, chip = varied(least_duty=1)
    light = lit(sim)
    assert chip.switch_node.period == pytest.approx(1 / 600e3)
    light.dc_level = 1
    node = chip.switch_node
    assert (node.on_time, node.period > 2 / 600e3) == (pytest.approx(0.095 / 600e3), True)


def test_silicon_is_drawn_only_on_request_and_reaches_both_ends():
    made = load_board("isl97635a")
    chips = [Variation.draw(made, random.Random(n), corner=True, silicon=True) for n in range(30)]
    for name, ends in SILICON.items():
        assert sorted({getattr(chip, name) for chip in chips}) == pytest.approx(ends)
    assert max(chip.gain for chip in chips) > 1.045
    plain = Variation.draw(made, random.Random(0), corner=True)
    assert replace(chips[0], **dict.fromkeys(SILICON, 0.0)) == plain


def test_any_reading_is_drawn_but_a_pinned_one():
    made = board("isl97671a", readings={"derating": "table"})
    drawn = [draw_readings(made, random.Random(seed)) for seed in range(20)]
    assert {each["short_threshold"] for each in drawn} == {"8.2V", "7.5V", "7.2V"}
    assert "derating" not in drawn[0]
