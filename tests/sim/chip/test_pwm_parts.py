"""The ISL97676 (FN7600), and the strapped modes (FN7709 and FN7633, each Table 1)."""

import pytest

from isl976xx_sim import Simulator
from support.boards import FULL, board, currents

OWN = 6.66e7 / 330e3


def running(name, duty, **options):
    sim = Simulator(board(name, **options))
    sim.pins["pwm"].drive(duty)
    sim.advance(0.1)
    return sim


@pytest.mark.parametrize(
    ("name", "straps", "share", "duty", "hertz", "step", "boost"),
    [
        ("isl97676", {"fsw": "0%"}, 1, 77 / 255, OWN, 42, 1.2e6),
        ("isl97676", {"fsw": "40%"}, 1, 77 / 255, OWN, 0, 1.2e6),
        ("isl97676", {"fsw": "60%"}, 1, 77 / 255, OWN, 0, 600e3),
        ("isl97676", {"fsw": "100%"}, 1, 77 / 255, OWN, 42, 600e3),
        ("isl97676", {"fpwm": "float"}, 1, 0.301, 1000, 0, 600e3),
        ("isl97671a", {"bus": "grounded"}, 1, 77 / 255, OWN, 0, 600e3),
        ("isl97671a", {"bus": "grounded", "fpwm": "vdc"}, 1, 0.301, 1000, 0, 600e3),
        ("isl97673", {"sel1": "float", "sel2": "high"}, 1, 77 / 255, OWN, 42, 600e3),
        ("isl97673", {"sel1": "float", "sel2": "float"}, 1, 77 / 255, OWN, 42, 600e3),
        ("isl97673", {"sel1": "float", "sel2": "low"}, 1, 77 / 255, OWN, 0, 600e3),
        ("isl97673", {"sel1": "low", "sel2": "float"}, 77 / 255, 1, OWN, 0, 600e3),
        ("isl97673", {"sel1": "low", "sel2": "low"}, 1, 0.301, 1000, 0, 600e3),
    ],
)
def test_each_strap(name, straps, share, duty, hertz, step, boost):
    sim = running(name, 0.301, straps=straps)
    assert sim.channels[1][1:] == pytest.approx((FULL[name] * share, duty, hertz, step / 255))
    assert (sim.switching_frequency, hasattr(sim, "i2c")) == (boost, False)


def test_the_unused_row_of_the_isl97673():
    sim = running("isl97673", 0.5, straps={"sel1": "low", "sel2": "high"})
    assert (currents(sim), [v.rule for v in sim.violations]) == ([0] * 6, ["straps"])


def test_the_fsw_strap_as_the_electrical_table_has_it():
    sim = running("isl97676", 1, readings={"fsw_strap": "electrical table"})
    assert sim.switching_frequency == 1.2e6


def test_equal_phase_counts_the_channels_that_are_there():
    sim = running("isl97676", 0.5, leds={"strings": 4})
    assert [channel.delay * 255 for channel in sim.channels[:4]] == pytest.approx([0, 63, 126, 189])


def test_the_digitiser_has_hysteresis():
    sim = running("isl97676", 100 / 255)
    codes = []
    for counts in (100.9, 99.1, 101, 100.1, 100):
        sim.pins["pwm"].drive(counts / 255)
        codes.append(round(sim.channels[0].duty * 255))
    assert codes == [100, 100, 101, 101, 100]


def test_en_shuts_the_isl97676_down_after_29_5_ms():
    sim = running("isl97676", 1)
    sim.pins["en"].value = False
    sim.advance(0.0294)
    assert currents(sim) == pytest.approx([20] * 6)
    sim.advance(0.0002)
    assert currents(sim) == [0] * 6
