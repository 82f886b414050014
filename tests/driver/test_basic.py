"""BasicBacklight on each of the three I²C parts."""

import pytest

from isl976xx.basic import BasicBacklight
from isl976xx.dimmer import Dimmer
from support.boards import FULL, I2C, brightest, currents, lit

pytestmark = pytest.mark.parametrize("sim", I2C, indirect=True)


def shares(sim):
    sim.advance(0.1)
    return pytest.approx([mA / FULL[sim.board.part.name.lower()] for mA in currents(sim)], abs=1e-3)


def test_from_dark_through_a_fault_and_a_brown_out_to_dark(sim):
    recording = sim.record()
    with BasicBacklight(sim.i2c) as light:
        assert shares(sim) == [0] * 6
        light.brightness, light.dc_level, light.channels = 0.4, 51, (0, 1, 2)
        light.enabled = True
        assert shares(sim) == [0.08] * 3 + [0] * 3
        sim.open_string(1)
        sim.advance(0.1)
        assert (light.status.failed_channels, light.restore()) == ((1,), False)
        sim.repair()
        sim.vin = 0
        sim.vin = 12
        sim.advance(0.01)
        assert light.restore()
        assert shares(sim) == [0.08] * 3 + [0] * 3
    assert (shares(sim), sim.violations) == ([0] * 6, [])
    assert brightest(recording) == pytest.approx(0.08 * 20.03, rel=0.002)


@pytest.mark.parametrize("mode", ["bus", "pwm", "dpst"])
def test_a_lit_chip_is_left_alone_until_it_is_enabled_by_the_bus(sim, mode):
    lit(sim, 0.2, pwm=sim.pins["pwm"]).mode = mode
    light = BasicBacklight(sim.i2c)
    assert (light.enabled, shares(sim)) == (True, [0.2] * 6)
    light.brightness, light.enabled = 0.4, True
    carried = mode == "pwm" and sim.board.part.name == "ISL97635A"  # as its register 0x01 says
    assert shares(sim) == [0.2 if carried else 0.4] * 6


@pytest.mark.parametrize("deep", [False, True])
def test_a_dimmer_works_on_it(sim, deep):
    Dimmer(BasicBacklight(sim.i2c), deep=deep).on().fade(0.5, 0.1).wait()
    assert shares(sim) == [0.1842] * 6
