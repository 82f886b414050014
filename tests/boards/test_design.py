"""board check and board design."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isl976xx_boards import (
    PARTS,
    DesignError,
    bundled_boards,
    check_board,
    design_board,
    load_board,
)
from isl976xx_hil.cli import main
from support.boards import board

# IEC 60063
_E96 = """
100 102 105 107 110 113 115 118 121 124 127 130 133 137 140 143 147 150 154 158 162 165 169 174
178 182 187 191 196 200 205 210 215 221 226 232 237 243 249 255 261 267 274 280 287 294 301 309
316 324 332 340 348 357 365 374 383 392 402 412 422 432 442 453 464 475 487 499 511 523 536 549
562 576 590 604 619 634 649 665 681 698 715 732 750 768 787 806 825 845 866 887 909 931 953 976
"""
E96 = set(map(int, _E96.split()))


@pytest.mark.parametrize("name", bundled_boards())
def test_the_bundled_boards_pass(name, capsys):
    assert main(["board", "check", name, "--json"]) == 0
    rules = json.loads(capsys.readouterr().out)["rules"]
    assert all(rule["ok"] and rule["margin"] >= 0 and rule["source"] for rule in rules)


def test_the_worst_corners_by_hand():
    values = {
        rule.name: rule.value
        for rule in check_board(
            board("isl97671a", supply={"vin_max": 9, "vin": 9}, components={"inductor": "47uH"})
        )
    }
    channel = 410.5 / (20_500 * 0.99) * 1.015
    vout, load = 10 * 3.4 + 0.59, 6 * channel
    assert values["LED current"] == pytest.approx(channel * 1.01)
    assert values["OVP level"] == pytest.approx(1.24 * (1 + 1.01e6 / 29.7e3))
    assert values["highest boost duty"] == pytest.approx((vout - 9) / vout)
    peak = vout * load / (0.85 * 9) + 9 * (vout - 9) / (37.6e-6 * vout * 475e3) / 2  # Equation 22
    assert values["inductor peak against saturation"] == pytest.approx(peak)
    ripple = load / 8.46e-6 * (vout - 9) / vout / 475e3 + load * 0.01  # Equation 23
    assert values["output ripple"] == pytest.approx(ripple)


@pytest.mark.parametrize(
    ("name", "changes", "rule"),
    [
        ("isl97671a", {"components": {"rset": "16k5"}}, "LED current"),
        ("isl97676", {"components": {"rset": "13k"}}, "channel current"),
        ("isl97673", {"components": {"rset": "13k"}}, "channel current below 12 V"),
        ("isl97671a", {"thermal": {"ambient_max": 86}}, "ambient temperature"),
        (
            "isl97673",
            {"supply": {"vin_min": 4.5}, "leds": {"series": 11}},
            "VOUT from the lowest supply",
        ),
        (
            "isl97676",
            {"leds": {"string_voltages": [34] + [30.5] * 5}},
            "string mismatch against short threshold",
        ),
        (
            "isl97671a",
            {"supply": {"vin_min": 6}, "firmware": {"switching_frequency": "1M2"}},
            "highest boost duty",
        ),
        ("isl97635a", {"supply": {"vin_min": 5}}, "lowest supply"),
        ("isl97635a", {"supply": {"vin_max": 25}}, "highest supply"),
        ("isl97671a", {"leds": {"series": 14}}, "VOUT"),
        ("isl97671a", {"components": {"ovp_lower": "27k"}}, "OVP level"),
        ("isl97671a", {"leds": {"series": 12}}, "OVP margin: highest VOUT"),
        ("isl97671a", {"leds": {"series": 6}}, "OVP window: lowest VOUT"),
        ("isl97676", {"supply": {"vin_min": 5}, "straps": {"fsw": "0%"}}, "highest boost duty"),
        ("isl97635a", {"leds": {"series": 5}}, "lowest boost duty"),
        ("isl97671a", {"components": {"inductor_isat": "1A"}}, "inductor peak against saturation"),
        ("isl97671a", {"components": {"inductor": "4u7"}}, "inductor peak against switch limit"),
        ("isl97686", {"components": {"inductor_isat": "3.5A"}}, "switch limit against saturation"),
        ("isl97686", {"components": {"rosc": "300k"}}, "lowest switching frequency"),
        ("isl97686", {"components": {"rosc": "33k"}}, "highest switching frequency"),
        ("isl97686", {"components": {"rsense": "10m"}}, "lowest sense resistor"),
        ("isl97686", {"components": {"rsense": "R2"}}, "highest sense resistor"),
        ("isl97671a", {"components": {"cout": "100n"}}, "output ripple"),
        ("isl97671a", {"components": {"rfpwm": "1M"}}, "lowest dimming frequency"),
        ("isl97635a", {"components": {"cfpwm": "470p"}}, "highest dimming frequency"),
        ("isl97686", {"part": "ISL97686IBZ"}, "die temperature"),
        ("isl97673", {"straps": {"sel1": "low", "sel2": "high"}}, "reserved strap settings"),
    ],
)
def test_each_rule_can_break(name, changes, rule):
    assert rule in [each.name for each in check_board(board(name, **changes)) if not each.ok]


@given(
    part=st.sampled_from(sorted(PARTS)),
    vin=st.sampled_from([5, 9, 12, 19, 24]),
    series=st.integers(4, 16),
    current=st.sampled_from([0.005, 0.02, 0.028, 0.06, 0.15]),
    dimming=st.sampled_from([100, 200, 1000, 5000]),
)
def test_a_design_passes_the_check_in_e96_parts_or_gives_a_reason(
    tmp_path_factory, part, vin, series, current, dimming
):
    path = tmp_path_factory.mktemp("design") / "board.toml"
    try:
        path.write_text(
            design_board(part, vin=vin, series=series, vf=3.1, current=current, dimming=dimming)
        )
    except DesignError as error:
        reason = str(error)
    else:
        reason, made = "", load_board(path)
        assert all(rule.ok for rule in check_board(made))
        assert made.full_current().typical * made.ganged == pytest.approx(current, rel=0.016)
        assert made.dimming.typical == pytest.approx(dimming, rel=0.2 if "35A" in part else 0.03)
        resistors = [ohms for key, ohms in made.components.items() if key[0] in "ro"]
        assert {round(float(f"{ohms:e}"[:6]) * 100, 3) for ohms in resistors} <= E96
    assert not reason or " must be " in reason


def test_a_narrow_window_for_ovp_is_found_with_another_upper_resistor():
    assert '"1 Mohm"' not in design_board("isl97673", vin=12, series=12, vf=3.2, current=0.02)


def test_design_from_the_command_line(tmp_path, capsys):
    path = tmp_path / "new.toml"
    request = [
        "board",
        "design",
        "--part",
        "isl97676",
        "--vin",
        "12V",
        "--series",
        "10",
        "--vf",
        "3V2",
        "--current",
        "20mA",
    ]
    assert main([*request, "--out", str(path)]) == 0
    assert load_board(path).components["rset"] == 19_600  # FN7600, Equation 4
    assert main([*request, "--out", str(path)]) == 2  # it overwrites nothing
    assert main([*request, "--series", "15"]) == 1
    assert "VOUT is 50.99 V, and must be at most 45 V" in capsys.readouterr().err
    path.write_text(path.read_text().replace("25 mA", "19 mA"))
    assert main(["board", "check", str(path)]) == 1
