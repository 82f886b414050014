"""Each datasheet's Absolute Maximum Ratings."""

import pytest

from isl976xx_boards import PARTS, bundled_boards
from isl976xx_sim import Simulator
from isl976xx_sim.circuit import circuit_of
from support.boards import board, lit
from support.stress import RatingWatch


def watched(name, **options):
    sim = Simulator(name)
    return sim, RatingWatch(circuit_of(sim).chips, **options)


def found(watch):
    return {each.pin: (round(each.volts, 1), round(each.limit, 1)) for each in watch.exceeded}


@pytest.mark.parametrize(
    ("part", "pin", "vin", "limit"),
    [
        ("ISL97676", "EN", 1.6, 1.9),
        ("ISL97676", "EN", 12, 12.3),
        ("ISL97676", "PWM", 12, 5.5),
        ("ISL97673", "PWM", 0, 28),
        ("ISL97635A", "VIN", 12, 24),
        ("ISL97686", "CSEL", 0, 5.75),
    ],
)
def test_a_limit_at_a_supply(part, pin, vin, limit):
    assert PARTS[part].ratings[pin].limit(vin) == pytest.approx(limit)


@pytest.mark.parametrize("name", bundled_boards())
def test_light_and_an_open_string_exceed_nothing(name):
    sim, watch = watched(name)
    lit(sim, 0.5)
    sim.open_string(0)
    sim.advance(0.1)
    assert watch.exceeded == []


def test_a_brown_out_leaves_the_isl97676s_logic_above_vin():
    sim, watch = watched("isl97676")
    lit(sim)
    for volts in (2.5, 1.6, 2, 12):
        sim.vin = volts
        sim.advance(0.1)
    assert found(watch) == {"EN": (3.3, 1.9), "PWM": (3.3, 1.9)}
    assert "FN7600, Absolute Maximum Ratings" in str(watch.exceeded[0])
    assert sim.violations == []


def test_pins_that_are_low_can_go_through_a_brown_out():
    sim, watch = watched("isl97676")
    sim.pins["en"].value = False
    sim.vin = 0
    assert watch.exceeded == []


@pytest.mark.parametrize("channels", [range(6), range(1, 6)], ids=["lit", "dark"])
@pytest.mark.parametrize(("bridged", "pins"), [(9, {"CH0": (28.9, 28)}), (8, {})])
def test_a_whole_string_bridged_puts_vout_on_its_pin(channels, bridged, pins):
    sim, watch = watched("isl97635a")
    lit(sim).channels = channels
    sim.short_leds(0, bridged)
    assert found(watch) == pins


def test_the_switch_sees_the_ovp_level_and_the_diode():
    sim, watch = watched(board("isl97673", components={"ovp_lower": "27k7"}))  # 44.9 V
    lit(sim)
    sim.open_string(0)
    assert found(watch) == {"LX": (45.3, 45)}


def test_the_supply_and_the_hosts_logic_level():
    sim, watch = watched("isl97673", logic=6)
    sim.vin = 29
    assert found(watch) == {"VIN": (29, 28), "SDA": (6, 5.5), "SCL": (6, 5.5)}
