"""board design."""

import re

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
        ("isl97671a", {"vin": 9}, 10, 3.2, 90, 2),
        ("isl97673", {"vin": 12}, 10, 3.2, 40, 6),
        ("isl97673", {"vin": 12}, 13, 3.2, 20, 6),
        ("isl97676", {"vin": 12}, 10, 3.2, 30, 6),
        ("isl97635a", {"vin": 12}, 9, 3.5, 30, 6),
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


@pytest.mark.parametrize(
    ("part", "supply", "series"),
    [
        ("isl97671a", {"vin": 4.5}, 13),
        ("isl97671a", {"vin": 3}, 8),
        ("isl97673", {"vin": 2.7, "bias": 5}, 8),
        ("isl97676", {"vin": 4.5}, 13),
        ("isl97676", {"vin": 2.7, "bias": 5}, 8),
        ("isl97635a", {"vin": 6}, 10),
    ],
)
def test_the_longest_strings_from_the_lowest_supply_are_beyond_the_guaranteed_limits(
    part, supply, series
):
    with pytest.raises(DesignError, match=r"highest boost duty|against the switch limit"):
        design_board(part, series=series, vf=3.2, current=0.02, **supply)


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
    _, rule, _, way_out, _ = capsys.readouterr().err.splitlines()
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


def design(capsys, request):
    """The exit status, the file and the messages."""
    return main(["board", "design", "--part", *request.split()]), *capsys.readouterr()


def test_a_panel_is_given_by_its_strings_voltage(tmp_path):
    panel = {"vin": 24, "strings": 4, "current": 0.12, "vf": None, "string_voltage": 52.7}
    made, text = designed(tmp_path, "isl97686", string_voltage_max=56.1, chips=2, **panel)
    assert (made.series, made.vf, made.vf_max, made.chips) == (17, 3.1, 3.3, 2)
    assert "taken to be 17 LEDs" in text
    made, text = designed(tmp_path, "isl97686", series=16, **panel)
    assert (made.series * made.vf, "taken to be" in text) == (pytest.approx(52.7, 1e-3), False)


@pytest.mark.parametrize(
    ("part", "hertz", "written"),
    [
        ("isl97671a", 1.2e6, "firmware must select 1.2 MHz"),
        ("isl97635a", 600e3, "firmware must select 600 kHz"),
        ("isl97676", 1.2e6, 'fsw = "0%"'),  # FN7600, Table 2
        ("isl97686", 500e3, 'rosc = "100 kohm"'),  # FN7953, Equation 4
        ("isl97686", 180e3, 'rosc = "274 kohm"'),  # 280 kΩ is nearer, and below the range
    ],
)
def test_the_switching_frequency_is_the_one_asked_for(tmp_path, part, hertz, written):
    made, text = designed(tmp_path, part, vin=12, series=8, current=0.02, switching_frequency=hertz)
    assert written in text
    assert made.switching_in_use.frequency.typical == pytest.approx(hertz, rel=0.06)


@pytest.mark.parametrize(
    ("asked", "reason", "ways"),
    [
        ("isl97671a --vin 12 --series 3 --strings 6", "below the supply", ["in series: "]),
        ("isl97671a --vin 13 --series 4 --strings 6", "too near the supply", ["in series: "]),
        (
            "isl97671a --vin 5 --series 3 --strings 7",
            "7 strings on each chip",
            ["as one: --strings 1 --current 140mA", "--chips 2 --strings 4"],
        ),
        ("isl97686 --vin 24 --series 16 --strings 8", "only 4 channels", ["--chips 2 --strings 4"]),
        ("isl97686 --vin 24 --series 16 --strings 7", "7 strings", ["has 1 more than you need"]),
        ("isl97671a --vin 4.5 --series 12", "peak inductor current", ["--chips 2 --strings 3"]),
        ("isl97671a --vin 24 --series 17 --strings 4", "at most 45 V", ["--part ISL97686."]),
        (
            "isl97673 --vin 12 --series 9 --switching-frequency 1M",
            "600 kHz or 1.2 MHz",
            ["Leave out", "--part ISL97686."],
        ),
    ],
)
def test_a_refusal_gives_the_reason_and_ways_out_that_work(capsys, asked, reason, ways):
    asked += " --vf 3.2 --current 20mA"
    status, _, said = design(capsys, asked)
    assert (status, reason in said, [way for way in ways if way not in said]) == (1, True, [])
    for flags in re.findall(r": (--.*?)(?:\.$|\. |, or | \()", said, re.MULTILINE):
        assert design(capsys, f"{asked} {flags}")[0] == 0


@pytest.mark.parametrize(
    "asked",
    [
        "isl97676 --vin 12 --series 8 --vf 3.2 --vf-max 3.8 --current 20mA --strings 6",  # unlike
        "isl97686 --vin 24 --series 16 --vf 3.2 --current 120mA --strings 6",  # over 2 x 350 mA
    ],
)
def test_strings_are_not_put_in_parallel_if_that_would_overdrive_one(capsys, asked):
    status, _, said = design(capsys, asked)
    assert (status, "parallel" in said) == (1, False)


def test_strings_in_series_are_offered_in_the_terms_of_the_request(capsys):
    asked = "isl97686 --vin 24 --current 120mA --strings 4 --string-voltage 19"
    asked += " --string-voltage-max 20"
    flags = "--strings 2 --series 12 --string-voltage 38V --string-voltage-max 40V"
    assert flags in design(capsys, asked)[2]
    assert design(capsys, f"{asked} {flags}")[0] == 0


def test_another_part_is_offered_only_with_leds_that_can_be_bought(capsys):
    """13 LEDs of 3.25 V leave an ISL97671A no room for any spread. FN7600 is stamped obsolete."""
    said = design(capsys, "isl97635a --vin 12 --series 13 --vf 3.25 --current 20mA")[2]
    assert ("ISL97671A" in said, "--part ISL97686" in said) == (False, True)
    said = design(capsys, "isl97635a --vin 12 --series 12 --vf 3.2 --current 20mA")[2]
    assert "--part ISL97676 (obsolete)" in said


def test_a_refusal_with_no_way_out_says_so(capsys):
    said = design(capsys, "isl97673 --vin 2.5 --series 50 --vf 3.2 --current 10mA")[2]
    assert "No one change" in said


def test_a_total_current_given_as_one_strings_is_noticed(capsys):
    status, _, said = design(
        capsys, "isl97673 --vin 12 --series 6 --vf 3 --strings 4 --current 80mA"
    )
    assert (status, "If yours is the total, give --current 20mA." in said) == (1, True)


def test_a_string_given_as_one_led_is_pointed_to_the_right_option(capsys):
    panel = "isl97686 --vin 24 --strings 4 --current 120mA"
    flags = "--string-voltage 52.7V --string-voltage-max 56.1V"
    assert flags in design(capsys, f"{panel} --series 1 --vf 52.7 --vf-max 56.1")[2]
    assert design(capsys, f"{panel} {flags}")[0] == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--series 9", "give --series and --vf, or --string-voltage"),
        ("--vf 3 --string-voltage 30", "not for both"),
        ("--string-voltage 30 --string-voltage-max 29", "is below --string-voltage"),
        ("--string-voltage 30 --series 0", "--series must be 1 or more"),
        ("--string-voltage 30 --chips 0", "--chips must be 1 or more"),
    ],
)
def test_a_panel_that_is_not_described_is_a_bad_argument(capsys, flags, cause):
    status, _, said = design(capsys, f"isl97673 --vin 12 --current 20mA {flags}")
    assert (status, cause in said) == (2, True)


@pytest.mark.parametrize("vf_max", [None, 3.25])
def test_the_binning_note_names_the_low_end_for_a_string_near_the_supply(tmp_path, vf_max):
    made, text = designed(tmp_path, "isl97671a", vin=12, series=4, current=0.02, vf_max=vf_max)
    assert (f"at least {made.vf_min:g} V fit" in text, made.vf_min > 3.04) == (True, True)
