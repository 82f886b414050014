"""VOUT, sag and heat."""

import math

import pytest

from isl976xx_sim import Simulator
from support.boards import ALL, FULL, I2C, board, currents, driver, lit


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


def test_the_duty_limit_makes_it_sag():
    sim = Simulator(readings={"starved_string": "lit"})
    light = lit(sim)
    light.switching_frequency = 1_200_000
    sim.vin = 5.8
    sim.advance(1)
    assert 0.95 < sim.vout / (5.8 / 0.19) < 0.99  # FN7709, VOUT, less the losses
    assert 0 < sim.channels[0].current < 15


def test_the_current_limit_makes_it_sag():
    with Simulator(board("isl97671a", components={"rset": "8k2"})) as sim:
        lit(sim)
        sim.vin = 5
        vout, load = sim.vout, sum(currents(sim)) / 1000
        peak = vout * load / (0.85 * 5) + 5 * (vout - 5) / (10e-6 * vout * 600e3) / 2  # Equation 22
        assert (peak, load < 0.29) == (pytest.approx(2.0, rel=0.05), True)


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
        watts = 24 * (4e-3 + 6e-3 * 5e10 / 83e3 / 600e3) + 4 * 0.75 * 2919 / 28_700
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


@pytest.mark.parametrize("sel2", ["high", "float", "low"])
def test_a_strapped_isl97673_restarts_after_a_brown_out(sel2):
    """FN7633, Undervoltage Lockout. Its pulses are far shorter than a first pulse must be."""
    with Simulator(board("isl97673", straps={"sel1": "float", "sel2": sel2})) as sim:
        lit(sim, 0.2)
        sim.vin = 2
        sim.advance(1)
        sim.vin = 12
        sim.advance(0.1)
        assert currents(sim) == pytest.approx([FULL["isl97673"] * 0.2] * 6)
        for duty in (0, 0.2):  # after a shutdown, it needs that pulse again
            sim.pins["pwm"].drive(duty)
            sim.advance(0.1)
        assert not any(currents(sim))


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(("reading", "share"), [("open", 0), ("lit", 1)])
def test_a_good_string_that_starves(name, reading, share):
    """Each datasheet's Open Circuit Protection."""
    straps = {"straps": {"fsw": "0%"}} if name == "isl97676" else {}
    sim = Simulator(board(name, **straps), readings={"starved_string": reading})
    light = lit(sim)
    if name in I2C:
        light.switching_frequency = 1_200_000
    vin, sim.vin = sim.vin, 3.8
    assert 0 < sim.channels[0].current < FULL[name] / 2
    sim.advance(0.05)
    sim.vin = vin
    sim.advance(0.05)
    assert sim.channels[0].current == pytest.approx(FULL[name] * share)


def at_dmax(vout):
    """The ISL97635A's supply for that VOUT, with 0.4 V in the diode and 0.12 V in resistances."""
    return 0.18 * (vout + 0.4) + 0.12


def test_the_isl97635a_keeps_a_string_down_to_half_its_current():
    sim = Simulator("isl97635a")
    lit(sim)
    sim.vin = at_dmax(27.2)  # VOUT is 1.7 V short
    sim.advance(1)
    assert 0.5 < sim.channels[0].current / FULL["isl97635a"] < 0.75


@pytest.mark.parametrize(("vout", "share"), [(28.0, 0), (27.2, 1)], ids=["80%", "62%"])
def test_the_isl97635a_calls_a_string_good_from_75_percent(vout, share):
    sim = Simulator("isl97635a")
    sim.vin = at_dmax(vout)
    lit(sim)
    for volts in (3.8, 12):
        sim.vin = volts
        sim.advance(0.05)
    assert sim.channels[0].current == pytest.approx(FULL["isl97635a"] * share)


def test_a_string_that_was_never_good_stays_lit(sim):
    light = driver(sim)
    light.switching_frequency, sim.vin = 1_200_000, 5.8
    light.enabled = True
    sim.advance(1)
    assert (0 < sim.channels[0].current < 15, light.status.fault) == (True, False)


def test_a_dry_inductor_takes_a_light_load_beyond_the_continuous_duty_limit(sim):
    """At DMAX, 5 V gives 26 V in continuous conduction."""
    light = driver(sim)
    light.switching_frequency, light.dc_level, sim.vin = 1_200_000, 25, 5
    light.enabled = True
    sim.advance(1)
    assert sim.vout > 27
    assert sim.channels[0].current == pytest.approx(FULL["isl97671a"] * 25 / 255)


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
