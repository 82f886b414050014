"""The ISL97676 driver, and the strapped parts."""

import pytest

from isl976xx.isl97676 import ISL97676
from isl976xx.strapped import StrappedISL97671A, StrappedISL97673
from isl976xx_sim import Simulator
from support.boards import FULL, board, brightest, currents, lit

pytestmark = pytest.mark.sim("isl97676")


def test_on_off_and_deinit(sim):
    with ISL97676(sim.pins["pwm"], enable=sim.pins["en"]) as light:
        light.brightness = 0.2
        sim.advance(0.1)
        assert currents(sim) == [0] * 6
        light.enabled = True
        sim.advance(0.1)
        assert currents(sim) == pytest.approx([4] * 6)
        light.enabled = False
        assert (currents(sim), sim.pins["en"].value, light.brightness) == ([0] * 6, False, 0.2)
        light.enabled = True
    light.deinit()
    assert currents(sim) == [0] * 6


def test_a_lit_chip_is_adopted(sim):
    lit(sim, 0.2)
    light = ISL97676(sim.pins["pwm"], enable=sim.pins["en"])
    assert (light.enabled, light.brightness, sim.channels[0].current) == (
        True,
        0.2,
        pytest.approx(4),
    )


@pytest.mark.parametrize("hertz", [98, 30_200])
def test_the_frequency_is_held_to_the_datasheet(sim, hertz):
    light = ISL97676(sim.pins["pwm"])
    sim.pins["pwm"].frequency = hertz
    with pytest.raises(ValueError, match="100 to 30000"):
        light.brightness = 0.5
    with pytest.raises(ValueError, match="100 to 30000"):
        ISL97676(sim.pins["pwm"])


def test_the_least_light(sim):
    lit(sim, 1e-9)
    assert sim.channels[0].duty == 1 / 255


def test_direct_pwm_goes_down_to_350_ns():
    with Simulator(board("isl97676", straps={"fpwm": "float"})) as sim:
        sim.pins["pwm"].frequency = 200
        lit(sim, 1e-9, direct=True)
        assert 0.007e-2 <= sim.channels[0].duty < 0.008e-2


@pytest.mark.parametrize("dark_for", [0.005, 0.027, 0.029, 1])
@pytest.mark.parametrize(
    ("name", "kind"), [("isl97671a-pwm", StrappedISL97671A), ("isl97673-pwm", StrappedISL97673)]
)
def test_a_strapped_part_comes_back_from_zero_with_no_flash(name, kind, dark_for):
    with Simulator(name) as sim:
        sim.pins["pwm"].duty_cycle = 0
        sim.advance(1)
        recording = sim.record()
        light = kind(sim.pins["pwm"])
        light.brightness, light.enabled = 0.2, True
        sim.advance(0.1)
        light.brightness = 0
        sim.advance(dark_for)
        light.brightness = 0.2
        sim.advance(0.1)
        assert currents(sim) == pytest.approx([FULL["isl97673"] * 0.2] * 6)
        assert brightest(recording) == pytest.approx(sim.channels[0].current)


@pytest.mark.sim("isl97673-pwm")
def test_flag(sim):
    light = StrappedISL97673(sim.pins["pwm"], flag=sim.pins["flag"])
    assert not light.fault
    sim.open_string(0)
    sim.advance(0.1)
    assert light.fault
