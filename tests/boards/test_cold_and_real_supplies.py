"""Boards that must start in the cold, and requests that are nearly met."""

import json
import re

import pytest

from isl976xx_boards import DesignError, FileError, check_board, design_board, load_board
from isl976xx_hil.cli import main
from support.boards import board, board_text

# 13 LEDs need up to 13 × 3.232 + 0.59 = 42.606 V. By FN7709, Equation 14, OVP can be as low as
# 1.199 × (1 + 768 / 22.1 / 1.002) = 42.782 V. At 39 mV a degree, 0.176 V lasts for 4.5 degrees.
NEAR_OVP = {
    "supply": {"vin_min": 12, "vin_max": 12},
    "components": {"ovp_upper": "768k", "ovp_lower": "22k1"},
    "tolerances": {"resistors": "0.1%"},
}
LEDS = {"series": 13, "vf_max": 3.232}


def outside(checked):
    return {rule.name: rule for rule in check_board(checked) if not rule.within}


def test_a_file_with_no_cold_start_passes_and_is_told_where_its_margin_ends():
    (note,) = outside(board("isl97671a", leds=LEDS, **NEAR_OVP)).values()
    assert note.ok
    assert note.value == pytest.approx(20.5, abs=0.1)


@pytest.mark.parametrize("tempco", ["-3mV/°C", "−3 mV/K", "-3mV/C", -0.003])
def test_the_leds_need_more_in_the_cold(tempco):
    leds = LEDS | {"vf_tempco": tempco}
    cold = board("isl97671a", leds=leds, thermal={"ambient_min": "-20C"}, **NEAR_OVP)
    rule = outside(cold)["OVP margin: highest VOUT"]
    assert not rule.ok
    assert rule.value == pytest.approx(42.606 + 45 * 0.039)


@pytest.mark.parametrize("tempco", ["3mV/C", -3])
def test_a_lost_sign_or_prefix_is_refused(tempco):
    with pytest.raises(FileError, match="vf_tempco"):
        board("isl97671a", leds={"vf_tempco": tempco})


def designed(tmp_path, part="isl97671a", **request):
    path = tmp_path / "new.toml"
    path.write_text(design_board(part, **{"vin": 12, "vf": 3.2, "current": 0.02} | request))
    return load_board(path), path.read_text()


def test_the_designer_allows_for_freezing_where_it_can(tmp_path):
    assert designed(tmp_path, series=12)[0].ambient_min == 0
    made, text = designed(tmp_path, series=13)
    assert made.ambient_min is None
    assert "coldest start" in text
    with pytest.raises(DesignError, match="fewer LEDs"):
        designed(tmp_path, series=13, ambient_min=-20)


@pytest.mark.parametrize(("part", "amperes"), [("isl97671a", 0.05), ("isl97673", 0.04)])
def test_a_real_12_v_rail_gets_the_front_pages_current(tmp_path, part, amperes):
    request = {"series": 10, "current": amperes}
    made, text = designed(tmp_path, part, vin_min=10.8, **request)
    assert made.strings == 6
    assert "is specified at 12 V" in text
    with pytest.raises(DesignError, match="below 12 V"):
        designed(tmp_path, part, vin_min=10.5, strings=6, **request)


@pytest.mark.parametrize(
    ("asked", "ways"),
    [
        ("isl97676 --vin 4.5 --series 13 --vf-max 3.23", ["--inductor-res", "--vin-min", "mA."]),
        ("isl97671a --vin 24 --series 7", ["a supply of at most", "more LEDs"]),
        ("isl97671a --vin 12 --series 12 --vf-max 3.4 --ambient-min -40C", ["less cold"]),
    ],
)
def test_a_refusal_gives_the_nearest_values_and_each_works(capsys, asked, ways):
    command = f"board design --vf 3.2 --current 20mA --part {asked}".split()
    assert main(command) == 1
    said = capsys.readouterr().err
    assert [way for way in ways if way not in said] == []
    assert "6 chips" not in said
    for flags in re.findall(r": (--.*?)(?:\.$|\. |, or | \()", said, re.MULTILINE):
        assert main(command + flags.split()) == 0, flags


def test_a_board_for_a_typical_chip_is_marked_and_breaks_no_rating(tmp_path):
    with pytest.raises(DesignError, match=r"at most 1.5 A.*typical chip it is .* against 2 A"):
        designed(tmp_path, vin=4.5, series=12)  # FN7709, SWILimit
    made, text = designed(tmp_path, vin=4.5, series=12, typical=True)
    assert "NOT GUARANTEED" in text
    assert "typical" in made.name
    assert {rule.kind for rule in check_board(made) if not rule.ok} == {"advice"}
    with pytest.raises(DesignError):
        designed(tmp_path, series=14, typical=True)  # above 45 V
    assert "typical" not in designed(tmp_path, series=10, typical=True)[1]


@pytest.mark.parametrize(("name", "percent"), [("isl97671a", 90.8), ("isl97686", 90)])
def test_the_check_gives_the_datasheets_efficiency(capsys, name, percent):
    main(["board", "check", name, "--json"])
    point = json.loads(capsys.readouterr().out)["boost"]["typical"]
    assert 100 * point["efficiency"] == pytest.approx(percent, abs=1.5)
    watts = point["load"] * load_board(name).series * load_board(name).vf
    assert point["input_current"] == pytest.approx(watts / percent * 100 / point["vin"], rel=0.02)


def test_a_faster_gate_takes_more_current():
    """FN7953, IVIN_ACTIVE: 4 mA at rest, and 6 mA more for 1 nF at 600 kHz."""
    faster = board("isl97686", components={"rosc": 5e10 / 1.2e6})
    assert faster.quiescent.typical == pytest.approx(0.016)


def test_rounding_is_no_margin(tmp_path, capsys):
    (tmp_path / "b.toml").write_text(board_text("isl97635a", leds={"vf_max": 34.35 / 9}))
    main(["board", "check", str(tmp_path / "b.toml")])
    assert " pV" not in capsys.readouterr().out


def test_empty_channels_hold_the_flag_low():
    assert outside(board("isl97673-pwm", leds={"strings": 4}))["empty channels"].ok
