"""Each row of the ISL97686's protections table (FN7953, Table 2), on the second chip of three."""

import pytest

from isl976xx_sim import Simulator
from support.boards import FULL, board, currents, lit

pytestmark = pytest.mark.sim("isl97686")
SIX_CYCLES = 6 * 82.5e3 / 1.665e7


def shows(sim, shares, vout):
    assert [mA / FULL["isl97686"] for mA in currents(sim)] == pytest.approx(
        [1] * 4 + shares + [1] * 4
    )
    assert sim.vouts[1] == pytest.approx(vout, abs=0.01)


def after_six_cycles(sim, shares, vout):
    sim.advance(SIX_CYCLES * 0.99)
    before = currents(sim), sim.vouts
    sim.advance(SIX_CYCLES * 0.02)
    assert (currents(sim), sim.vouts) != before
    shows(sim, shares, vout)


def stays_off_until_en_is_cycled(sim, chain):
    sim.advance(60)
    chain.show()
    assert not any(currents(sim))
    sim.repair()
    chain.enabled = False
    chain.enabled = True
    sim.advance(0.1)
    assert all(currents(sim))


def test_row_1_a_short_under_the_threshold_stays_on(sim):
    lit(sim)
    sim.short_leds(4, 2)
    sim.advance(1)
    shows(sim, [1, 1, 1, 1], 54.75)


def test_row_2_a_short_over_the_threshold_times_out(sim):
    lit(sim)
    sim.short_leds(4, 3)
    after_six_cycles(sim, [0, 1, 1, 1], 54.75)


def test_row_2_with_three_channels_down_the_fourth_ends_them_all(sim):
    lit(sim)
    for channel in (5, 6, 7):
        sim.open_string(channel)
    sim.advance(0.1)
    sim.short_leds(4, 14)
    after_six_cycles(sim, [0, 0, 0, 0], 54.75 - 31.15)


def test_row_3_an_open_string_takes_vout_to_ovp(sim):
    lit(sim)
    sim.open_string(4)
    shows(sim, [0, 1, 1, 1], 1.21 * 1019 / 19)
    after_six_cycles(sim, [0, 1, 1, 1], 54.75)


def test_row_4_an_open_string_with_otp_shuts_the_chip_down(sim):
    chain = lit(sim, enable=sim.pins["en"])
    sim.open_string(4)
    sim.die_temperature = 150
    sim.die_temperature = None
    stays_off_until_en_is_cycled(sim, chain)


def test_row_5_an_open_led_with_a_zener_raises_vout(sim):
    lit(sim)
    sim.open_zener(4)
    sim.advance(1)
    shows(sim, [1, 1, 1, 1], 54.75 + 3.2)


def test_row_6_zeners_take_the_good_channels_out(sim):
    lit(sim)
    sim.open_zener(4, 3)
    after_six_cycles(sim, [1, 0, 0, 0], 54.75 + 9.6)


def test_row_7_unequal_strings_overheat_it_by_themselves():
    leds = {"vf_min": 2.5, "string_voltages": [55, 48, 48, 48]}
    with Simulator(board("isl97686", part="ISL97686IBZ", chips=1, leds=leds)) as sim:
        stays_off_until_en_is_cycled(sim, lit(sim, enable=sim.pins["en"]))


def test_row_8_strings_above_ovp_time_out(sim):
    lit(sim)
    for channel in range(4, 8):
        sim.open_zener(channel, 4)
    sim.advance(SIX_CYCLES * 0.99)
    assert 0 < sim.channels[4].current < 90
    sim.advance(1)
    shows(sim, [0, 0, 0, 0], 23.6)


@pytest.mark.parametrize("running", [False, True])
def test_row_9_an_output_short(sim, running):
    chain = lit(sim, float(running), enable=sim.pins["en"])
    for chip in range(3):
        sim.short_output(chip)
    chain.brightness = 1
    assert sim.vouts == [0] * 3
    stays_off_until_en_is_cycled(sim, chain)


def test_vin_over_35_volts_latches(sim):
    chain = lit(sim, enable=sim.pins["en"])
    sim.vin = 34.9
    assert all(currents(sim))
    sim.vin = 35.1
    sim.vin = 24
    stays_off_until_en_is_cycled(sim, chain)
