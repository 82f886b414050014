"""A separate bias, and VOUT on the VIN pin (FN7709, Low Voltage Operations)."""

import pytest

from isl976xx_sim import Simulator
from isl976xx_sim.circuit import circuit_of
from support.boards import FULL, SIX_CHANNELS, board, currents, lit
from support.stress import RatingWatch


def on_a_cell(name="isl97671a", series=4, **supply):
    components = {"ovp_lower": "66k5" if series == 4 else "40k2"}
    supply = {"vin": 3, "vin_min": 3, "vin_max": 4.2} | supply
    return Simulator(board(name, supply=supply, leds={"series": series}, components=components))


@pytest.mark.parametrize("name", SIX_CHANNELS)
def test_a_biased_chip_boosts_from_below_its_undervoltage_level(name):
    with on_a_cell(name, bias=5) as sim:
        lit(sim)
        sim.vin = 2.6
        sim.advance(1)
        assert currents(sim) == pytest.approx([FULL[name]] * 6)


def test_the_bias_keeps_the_registers_while_the_cell_is_out():
    with on_a_cell(bias=5) as sim:
        light = lit(sim, 0.2)
        sim.vin = 0
        sim.advance(1)
        assert (any(currents(sim)), sim.input_current, light.read_register(0)) == (False, 0, 51)


def fade(sim, volts):
    for vin in volts:
        sim.vin = vin
        sim.advance(1e-3)


@pytest.mark.parametrize("milliseconds", [100, 1000])
def test_an_isl97635a_shows_no_fault_when_the_boosts_supply_goes_away(milliseconds):
    """Its datasheet says so of VBL+, under register 0x02."""
    ramp = [12 * n / milliseconds for n in range(milliseconds + 1)]
    with Simulator(board("isl97635a", supply={"bias": 5})) as sim:
        light = lit(sim)
        fade(sim, reversed(ramp))
        assert (any(currents(sim)), light.read_register(0x02) & 0x37) == (False, 0)
        fade(sim, ramp)
        assert currents(sim) == pytest.approx([FULL["isl97635a"]] * 6)
        sim.vin = 8.5  # below vin_min, but enough: a real fault still shows
        sim.open_string(0)
        sim.advance(0.1)
        assert light.read_register(0x02) & 0x11 == 0x11


def test_where_the_chips_own_5_ma_comes_from():
    sims = [on_a_cell(bias=5), on_a_cell(bootstrap=True)]
    for sim in sims:
        lit(sim)
        sim.advance(60)
    biased, bootstrapped = (sim.input_current * 3 for sim in sims)
    assert 0.8 < 13.3 * 5 / (bootstrapped - biased) < 0.95  # it comes through the boost
    heat = sims[1].die_temperature - sims[0].die_temperature
    assert heat > 40 * (13.3 - 5) * 5e-3


def test_a_bootstrapped_chip_runs_below_its_undervoltage_level_but_cannot_start_there():
    with on_a_cell(bootstrap=True) as sim:
        light = lit(sim)
        sim.vin = 2.2
        sim.advance(1)
        assert currents(sim) == pytest.approx([FULL["isl97671a"]] * 6)
        light.enabled = False
        sim.advance(0.001)
        assert sim.i2c.scan() == []
        sim.vin = 3
        sim.advance(0.01)
        assert sim.i2c.scan() == [0x2C]


def test_an_open_string_puts_the_ovp_level_on_a_bootstrapped_vin_pin():
    with on_a_cell(series=7, bootstrap=True, vin=4.2) as sim:
        watch = RatingWatch(circuit_of(sim).chips)
        lit(sim)
        sim.open_string(0)
        assert [(each.pin, round(each.volts, 1)) for each in watch.exceeded] == [("VIN", 31.6)]


def test_a_shorted_output_takes_a_bootstrapped_chips_supply_with_it():
    with on_a_cell(bootstrap=True) as sim:
        lit(sim)
        sim.short_output()
        assert sim.i2c.scan() == []
