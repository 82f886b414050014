"""board design."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isl976xx_boards import (
    PARTS,
    DesignError,
    check_board,
    design_board,
    load_board,
)
from isl976xx_hil.cli import main
from isl976xx_sim import Simulator
from support.boards import currents, lit

# IEC 60063
_E96 = """
100 102 105 107 110 113 115 118 121 124 127 130 133 137 140 143 147 150 154 158 162 165 169 174
178 182 187 191 196 200 205 210 215 221 226 232 237 243 249 255 261 267 274 280 287 294 301 309
316 324 332 340 348 357 365 374 383 392 402 412 422 432 442 453 464 475 487 499 511 523 536 549
562 576 590 604 619 634 649 665 681 698 715 732 750 768 787 806 825 845 866 887 909 931 953 976
"""
E96 = set(map(int, _E96.split()))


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


def designed(tmp_path, part, **request):
    path = tmp_path / "board.toml"
    path.write_text(design_board(part, **{"vf": 3.2} | request), "ascii")
    return load_board(path), path.read_text()


@pytest.mark.parametrize(
    ("part", "supply", "series", "vf", "milliamps", "strings"),
    [  # from each datasheet's first page, and its High Current Applications
        ("isl97671a", {"vin": 12}, 10, 3.2, 50, 6),
        ("isl97671a", {"vin": 4.5}, 13, 3.2, 20, 6),
        ("isl97671a", {"vin": 3}, 8, 3.2, 20, 6),
        ("isl97671a", {"vin": 9}, 10, 3.2, 90, 2),
        ("isl97673", {"vin": 12}, 10, 3.2, 40, 6),
        ("isl97673", {"vin": 12}, 13, 3.2, 20, 6),
        ("isl97673", {"vin": 2.7, "bias": 5}, 8, 3.2, 20, 6),
        ("isl97676", {"vin": 12}, 10, 3.2, 30, 6),
        ("isl97676", {"vin": 4.5}, 13, 3.2, 20, 6),
        ("isl97676", {"vin": 2.7, "bias": 5}, 8, 3.2, 20, 6),
        ("isl97635a", {"vin": 12}, 9, 3.5, 30, 6),
        ("isl97635a", {"vin": 6}, 10, 3.2, 20, 6),
        ("isl97635a", {"vin": 12}, 9, 3.2, 105, 2),
        ("isl97686", {"vin": 24}, 18, 3.0, 160, 4),
        ("isl97686", {"vin": 24}, 18, 3.0, 350, 2),
        ("isl97686", {"vin": 24}, 18, 3.0, 700, 1),
    ],
)
def test_the_headline_configurations(tmp_path, part, supply, series, vf, milliamps, strings):
    made, _ = designed(tmp_path, part, series=series, vf=vf, current=milliamps / 1000, **supply)
    assert (made.strings, [str(rule) for rule in check_board(made) if not rule.ok]) == (strings, [])
    assert made.full_current().typical * made.ganged * 1000 == pytest.approx(milliamps, rel=0.012)


def test_a_design_says_what_it_chose_unasked(tmp_path):
    assert "#" not in designed(tmp_path, "isl97671a", vin=12, series=10, current=0.02)[1]
    made, text = designed(tmp_path, "isl97671a", vin=12, series=13, current=0.02)
    assert (made.resistor_tolerance, made.vf_max < 3.3) == (0.001, True)
    assert (f"binned to at most {made.vf_max} V" in text, "0.1% ones" in text) == (True, True)
    with pytest.raises(DesignError, match="switch voltage"):  # a vf_max that is given is kept
        design_board("isl97671a", vin=12, series=13, vf=3.2, vf_max=3.36, current=0.02)


def test_the_number_of_strings_never_changes_in_silence(tmp_path, capsys):
    request = "board design --part isl97676 --vin 12 --series 10 --vf 3.2 --current 40mA"
    assert main([*request.split(), "--out", str(tmp_path / "new.toml")]) == 0
    assert "the board has 3 and not 6" in capsys.readouterr().err
    assert main([*request.split(), "--strings", "6"]) == 1
    assert "channel current is 40" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("part", "bias", "expected"),
    [
        ("isl97671a", None, (0, True, "tie the VIN pin to VOUT")),
        ("isl97671a", 5, (5, False, "")),
        ("isl97673", 5, (5, False, "")),
        ("isl97676", 5, (5, False, "")),
        ("isl97635a", 5, (5, False, "tie VDC")),
        ("isl97635a", None, (0, False, "tie VDC")),
    ],
)
def test_a_panel_on_one_lithium_cell_lights(tmp_path, part, bias, expected):
    cell = {"vin": 3.7, "vin_min": 3, "vin_max": 4.2, "bias": bias}
    made, text = designed(tmp_path, part, series=4, current=0.02, **cell)
    assert (made.bias, made.bootstrap, expected[2] in text) == (*expected[:2], True)
    with Simulator(made) as sim:
        lit(sim)
        sim.vin = 3
        sim.advance(1)
        assert currents(sim) == pytest.approx([20] * 6, rel=0.01)


def test_a_low_supply_is_refused_with_the_way_out(capsys):
    request = "board design --part isl97673 --vin 3V3 --series 5 --vf 3.2 --current 20mA"
    assert main(request.split()) == 1
    _, rule, way_out = capsys.readouterr().err.splitlines()
    assert ("lowest supply is 3.3 V" in rule, "--bias" in way_out) == (True, True)
    assert main([*request.split(), "--bias", "5V"]) == 0
    assert 'bias = "5 V"' in capsys.readouterr().out


@pytest.mark.parametrize(
    ("part", "vin", "series", "helps"),
    [
        ("isl97671a", 3.3, 9, True),  # 29 V is too much for the VIN pin, and within 90% duty
        ("isl97671a", 3, 10, False),  # 90% duty gives 30 V
        ("isl97635a", 3.3, 7, False),  # 82% gives 18 V
        ("isl97673", 2.5, 5, False),  # even with a bias, the boost needs 2.7 V
    ],
)
def test_a_bias_is_offered_only_where_it_helps(part, vin, series, helps):
    with pytest.raises(DesignError) as refusal:
        design_board(part, vin=vin, series=series, vf=3.2, current=0.01)
    assert ("--bias" in str(refusal.value)) == helps
