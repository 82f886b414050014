"""VOUT, sag and heat."""

import math

import pytest

from isl976xx_sim import Simulator
from support.boards import ALL, FULL, board, currents, driver, lit


@pytest.mark.parametrize(
    ("name", "volts"),
    [
        ("isl97671a", 32.5),
        ("isl97673", 32.5),
        ("isl97635a", 28.9),
        ("isl97676", 32.5),
        ("isl97686", 54.75),
    ],
)
def test_vout_is_the_string_and_the_headroom(name, volts):
    with Simulator(name) as sim:
        lit(sim)
        assert sim.vout == pytest.approx(volts)


def test_vout_follows_the_highest_string_that_is_lit():
    with Simulator(board("isl97671a", leds={"string_voltages": [31, 32, 33.5, 32, 32, 32]})) as sim:
        light = lit(sim)
        assert sim.vout == pytest.approx(34)
        light.channels = (0,)
        assert sim.vout == pytest.approx(31.5)


def test_vout_cannot_go_below_64_percent_of_ovp():
    with Simulator(board("isl97671a", leds={"series": 7})) as sim:
        lit(sim)
        assert sim.vout == pytest.approx(0.64 * 41.9, abs=0.02)


def test_the_duty_limit_makes_it_sag(sim):
    light = lit(sim)
    light.switching_frequency = 1_200_000
    sim.vin = 5.8
    sim.advance(1)
    assert sim.vout == pytest.approx(5.8 / 0.19)  # FN7709, VOUT
    assert 0 < sim.channels[0].current < 15


def test_the_current_limit_makes_it_sag():
    with Simulator(board("isl97671a", components={"rset": "8k2"})) as sim:
        lit(sim)
        sim.vin = 5
        vout, load = sim.vout, sum(currents(sim)) / 1000
        peak = vout * load / (0.85 * 5) + 5 * (vout - 5) / (10e-6 * vout * 600e3) / 2  # Equation 22
        assert (peak, load < 0.29) == (pytest.approx(2.0, rel=1e-3), True)


def test_soft_start(sim):
    driver(sim).enabled = True
    steps = []
    for _ in range(9):
        steps.append(sim.channels[0].current)
        sim.advance(1e-3)
    assert steps == sorted(steps)
    assert (steps[0] < 5, steps[7]) == (True, pytest.approx(FULL["isl97671a"]))


def test_ganged_channels_share_a_string():
    with Simulator(board("isl97671a", leds={"strings": 2, "ganged": 3})) as sim:
        light = lit(sim)
        assert sim.vout == pytest.approx(32.5)
        sim.open_string(4)
        sim.advance(0.1)
        assert light.status.failed_channels == (3, 4, 5)


def test_a_channel_with_no_string_fails_unless_it_is_disabled():
    with Simulator(board("isl97673", leds={"strings": 4})) as sim:
        light = lit(sim)
        assert light.status.failed_channels == (4, 5)
        light.channels = range(4)
        light.clear_faults()
        sim.advance(1)
        assert not light.status.fault


def test_the_die_is_at_ambient_plus_theta_times_the_heat():
    with Simulator(board("isl97686", chips=1, thermal={"ambient": 40})) as sim:
        lit(sim)
        sim.advance(60)
        watts = 24 * 10e-3 + 4 * 0.75 * 2919 / 28_700
        assert sim.die_temperature == pytest.approx(40 + 32 * watts)


@pytest.mark.parametrize(
    ("name", "lowest", "highest", "hysteresis"),
    [
        ("isl97671a", 2.1, 2.6, 0.2),
        ("isl97673", 2.6, 3.3, 0.275),
        ("isl97635a", 2.45, 2.8, 0.3),
        ("isl97676", 2.6, 3.3, 0.32),
        ("isl97686", 2.9, 3.3, 0.3),
    ],
)
def test_undervoltage_lockout(name, lowest, highest, hysteresis):
    sim = Simulator(name)
    sim.vin = 4
    while sim.input_current:
        sim.vin -= 0.001
    falling = sim.vin
    while not sim.input_current:
        sim.vin += 0.001
    assert lowest <= falling <= highest
    assert sim.vin - falling == pytest.approx(hysteresis, abs=0.003)


@pytest.mark.parametrize("sim", ALL, indirect=True)
def test_only_the_pwm_part_relights_after_a_brown_out(sim):
    lit(sim)
    vin, sim.vin = sim.vin, 2
    assert not any(currents(sim))
    sim.vin = vin
    sim.advance(0.1)
    assert any(currents(sim)) == (sim.board.part.name == "ISL97676")


@pytest.mark.parametrize(
    "mistake",
    [
        lambda sim: sim.open_string(6),
        lambda sim: sim.open_string(-1),
        lambda sim: sim.short_leds(0, 11),
        lambda sim: sim.short_output(1),
        lambda sim: sim.advance(-1),
        lambda sim: sim.advance(math.nan),
        lambda sim: setattr(sim, "vin", -1),
        lambda sim: setattr(sim.pins["pwm"], "duty_cycle", 65536),
    ],
)
def test_mistakes_are_refused(sim, mistake):
    with pytest.raises(ValueError, match=r"must be|no string"):
        mistake(sim)
