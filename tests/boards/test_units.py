import pytest
from hypothesis import given
from hypothesis import strategies as st

from isl976xx_boards import find_part, format_quantity, parse_quantity


@pytest.mark.parametrize(
    ("unit", "value", "spellings"),
    [
        (
            "Ω",
            20_500,
            ["20k5", "20.5 kΩ", "20.5 k\u2126", "20.5K", "20500", 20500, "20K5", "20,5k"],
        ),
        ("Ω", 20_500, ["20 500", "20\u00a0500 Ω", "2.05e4", " 20k5 ohms ", "20.5 k Ohm", "20500R"]),
        ("Ω", 2.2, ["2R2", "2r2", "2Ω2", "2R2 Ω", 2.2]),
        ("Ω", 0.05, ["R05", "0R05", "50m", "50 mΩ", "50mR", "0,050"]),
        ("Ω", 1e6, ["1M", "1meg", "1M0", "1 MOhm"]),
        ("Ω", 1e-3, ["1m"]),
        ("H", 4.7e-6, ["4u7", "4,7 µH", "4.7\u03bcH", "4u7H", "4.7UH", "4700nH"]),
        ("F", 27e-9, ["27nF", "27n", "27NF", "0.027uF"]),
        ("V", 3.3, ["3V3", "3.3v", "3300 mV"]),
        ("A", 0.025, ["25mA", "25 ma"]),
        ("%", 0.01, ["1%", "±1 %"]),
        ("°C", -40, ["-40", "−40 °C", "-40C", "-40℃"]),
    ],
)
def test_values_as_engineers_type_them(unit, value, spellings):
    assert [parse_quantity(text, unit) for text in spellings] == [value] * len(spellings)


@pytest.mark.parametrize(
    ("text", "unit", "complaint"),
    [
        ("20,500", "Ω", "ambiguous"),
        ("27nH", "F", "not in F"),
        ("4k7k", "Ω", "not in Ω"),
        ("1.2.3", "V", "not a number"),
        ("", "V", "not a number"),
        (True, "V", "not a number"),
        (float("nan"), "V", "finite"),
        ("1e999", "V", "finite"),
        (1, "%", "% sign"),
        ("9" * 100, "V", "longer"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(text, unit, complaint):
    with pytest.raises(ValueError, match=complaint):
        parse_quantity(text, unit)


@given(st.floats(1e-12, 1e9), st.sampled_from(["Ω", "F", "H", "V", "A", "Hz"]))
def test_what_is_written_reads_back(value, unit):
    assert parse_quantity(format_quantity(value, unit), unit) == pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("isl97671a", "ISL97671A"),
        ("ISL97671AIRZ-TK", "ISL97671A"),
        ("ISL97673IRZ-EVAL", "ISL97673"),
        ("Isl97635AIRZ-T", "ISL97635A"),
        ("ISL97686IRTZ", "ISL97686"),
        ("ISL97686IBZ-EVAL1Z", "ISL97686"),
    ],
)
def test_order_codes(code, name):
    assert find_part(code).name == name


@pytest.mark.parametrize("code", ["ISL97671", "ISL97671IRZ", "ISL97635", "ISL976730"])
def test_a_neighbouring_part_is_not_taken_for_ours(code):
    with pytest.raises(ValueError, match="unknown part"):
        find_part(code)
