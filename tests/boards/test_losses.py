"""The loss model, against ngspice and the datasheets' tables."""

import pytest

from isl976xx_boards import check_board, corners
from isl976xx_sim import Simulator
from support.boards import board, currents, lit


def made(name, vins, leds, rset, microhenries, *, bootstrap=False, spread=1.05, **components):
    (vin_min, vin), (strings, series, vf) = vins, leds
    components = {"rset": rset, "inductor": microhenries * 1e-6, "cout": "9.4uF"} | components
    return board(
        name,
        supply={"vin_min": vin_min, "vin": vin, "vin_max": vin, "bootstrap": bootstrap},
        leds={"strings": strings, "series": series, "vf": vf, "vf_max": vf * spread},
        components=components | ({"rosc": "82k5", "rset2": "1M"} if name == "isl97686" else {}),
    )


def rules_of(checked):
    return {rule.name: rule for rule in check_board(checked)}


BOARDS = {
    "19 V": made("isl97671a", (17, 19), (6, 12, 3), 9090, 22),
    "USB": made("isl97676", (4.5, 5), (6, 12, 3.1), 19600, 33),
    "two cells": made("isl97635a", (6, 7.4), (6, 9, 3.2), 24300, 10),
    "light": made("isl97635a", (12, 12), (2, 6, 3.2), 36500, 10),
    "external": made("isl97686", (24, 24), (4, 10, 3.1), 48700, 10, rsense=0.1),
    "near VIN": made("isl97673", (24, 24), (3, 9, 3.2), 27400, 47),
    "3.3 V": made("isl97635a", (3, 3.3), (6, 4, 3.2), 21000, 10),
    "one cell": made("isl97671a", (3, 3.7), (6, 7, 3.2), 20500, 15, bootstrap=True),
}


@pytest.mark.parametrize(
    ("name", "corner", "percent", "amperes", "millivolts"),
    [  # ngspice, switch by switch, with 10 mΩ/µH (3 on the ISL97686) and no switching loss
        ("19 V", "typical", 48.9, 0.882, 26.9),
        ("19 V", "worst", 56.8, 1.214, 44.2),
        ("USB", "typical", 88.3, 1.137, 27.1),
        ("USB", "worst", 90.8, 1.479, 38.4),
        ("two cells", "typical", 75.2, 0.967, 16.8),
        ("two cells", "worst", 81.6, 1.344, 25.4),
        ("light", "typical", 23.6, 0.229, 3.1),
        ("light", "worst", 20.4, 0.308, 4.6),
        ("external", "typical", 20.5, 0.805, 23.1),
        ("external", "worst", 19.3, 1.068, 34.6),
        ("near VIN", "typical", 15.1, 0.135, 4.0),
        ("near VIN", "worst", 13.9, 0.193, 7.1),
        ("3.3 V", "typical", 76.5, 0.997, 21.3),
        ("3.3 V", "worst", 81.3, 1.321, 30.6),
        ("one cell", "typical", 85.4, 1.026, 25.3),
        ("one cell", "worst", 90.0, 1.477, 38.3),
    ],
)
def test_duty_peak_and_ripple_against_ngspice(name, corner, percent, amperes, millivolts):
    found = getattr(corners, corner)(BOARDS[name])
    assert found.cycle.duty * 100 == pytest.approx(percent, abs=1)
    assert 1 <= found.cycle.peak / amperes <= 1.1
    assert 1 <= found.ripple * 1000 / millivolts <= 1.15


def efficiency(name, vin, series):
    """Of the tables' circuit: six strings at 20 mA. The LEDs' power, over the supply's."""
    inductor = ("8.2uH", 0.106) if name == "isl97635a" else ("10uH", 0.101)
    components = dict(zip(("inductor", "inductor_resistance"), inductor, strict=True))
    with Simulator(board(name, leds={"series": series}, components=components)) as sim:
        sim.vin = vin
        lit(sim)
        return 100 * series * 3.2 * sum(currents(sim)) / (vin * sim.input_current)


@pytest.mark.parametrize(
    ("name", "vin", "series", "percent"),
    [  # every Eff_peak that has its conditions
        ("isl97635a", 18, 9, 91),
        ("isl97635a", 12, 9, 88),
        ("isl97635a", 6, 9, 86),
        ("isl97671a", 12, 12, 92.9),
        ("isl97671a", 12, 10, 90.8),
        ("isl97673", 12, 12, 92.9),
        ("isl97673", 12, 10, 90.8),
        ("isl97676", 12, 12, 92),
    ],
)
def test_efficiency_against_the_tables(name, vin, series, percent):
    assert efficiency(name, vin, series) == pytest.approx(percent, abs=2.5)


def test_the_isl97635a_is_less_efficient_from_a_lower_supply():
    high, middle, low = (efficiency("isl97635a", vin, 9) for vin in (18, 12, 6))
    assert high > middle > low


def test_the_losses_break_a_duty_limit_that_the_ideal_duty_keeps():
    rules = rules_of(made("isl97635a", (3.3, 3.7), (6, 5, 3.3), 24300, 10))
    duty = rules["highest boost duty"]
    assert (duty.value, duty.ok) == (pytest.approx(0.837, abs=0.01), False)  # ngspice
    assert rules["VOUT from the lowest supply"].ok


def test_a_large_inductor_is_no_way_under_the_switch_limit():
    def limits(**components):
        rules = rules_of(
            made("isl97676", (4.5, 4.5), (6, 13, 3.2), 19600, 47, spread=1.02, **components)
        )
        return rules["highest boost duty"], rules["inductor peak against switch limit"]

    duty, peak = limits()
    assert (duty.value, duty.ok) == (pytest.approx(0.924, abs=0.01), False)  # ngspice
    assert (1.71 <= peak.value <= 1.1 * 1.71, peak.ok) == (True, False)
    assert limits(inductor_resistance="20 mohm")[1].ok
    assert limits(inductor_resistance="5 ohm")[0].value == 1  # no duty carries the load


def test_the_peak_current_steps_across_the_esr():
    parts = {"cout": "47uF", "cout_esr": 0.5, "rsense": 0.0332}
    ripple = rules_of(made("isl97686", (10.8, 12), (4, 18, 3.2), 24300, 22, **parts))[
        "output ripple"
    ]
    assert (1.59 <= ripple.value <= 1.2 * 1.59, ripple.ok) == (True, False)  # ngspice
