"""board parts. The expected values are from the datasheets' application sections."""

import csv
import re

import pytest

from isl976xx_boards import bundled_boards, corners, load_board, parse_quantity
from isl976xx_boards.parts_list import list_parts
from isl976xx_hil.cli import main
from support.boards import board, board_text


def parts(name, **changes):
    return {item.component: item for item in list_parts(board(name, **changes))}


def rating(item, word, unit):
    return parse_quantity(re.search(rf"([\d.]+ m?{unit}) ?{word}", item.ratings)[1], unit)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("isl97671a", ["10 kΩ", "3.3 nF", "390 pF", "not given"]),
        ("isl97673", ["not given"] * 4),
        ("isl97635a", ["499 Ω", "33 nF", "100 nF", "not given"]),
        ("isl97676", ["not given"] * 3 + ["1.5 nF"]),
        ("isl97686", ["24.9 kΩ", "2.2 nF", "47 pF", "1 nF"]),
    ],
)
def test_the_compensation_and_the_channel_capacitors(name, values):
    names = ("Compensation Rc", "Compensation Cc1", "Compensation Cc2", "Channel capacitor")
    assert [parts(name)[each].value for each in names] == values


def test_the_ovp_capacitors_of_the_worked_example():
    found = parts("isl97673", components={"ovp_upper": "990k", "ovp_lower": "30k"})
    pair = [found[f"OVP {side} capacitor"].value for side in ("upper", "lower")]
    assert pair == ["100 pF", "3.3 nF"]


def test_the_output_is_rated_for_the_highest_ovp_level():
    found, level = parts("isl97671a"), 1.24 * (1 + 1.01e6 / 29.7e3)
    for name in ("Diode", "Output capacitor (cout)", "OVP upper capacitor"):
        assert level <= rating(found[name], "", "V") <= level + 0.1


@pytest.mark.parametrize("name", ["isl97676", "isl97686"], ids=["discontinuous", "continuous"])
def test_the_rms_currents_against_a_sampled_waveform(name):
    worst, found = corners.worst(load_board(name)), parts(name)
    cycle, steps = worst.cycle, [(n + 0.5) / 1000 for n in range(1000)]
    ramp = [cycle.valley + (cycle.peak - cycle.valley) * step for step in steps]
    square = sum(amperes**2 for amperes in ramp) / len(ramp)
    inductor = (square * (1 - cycle.idle)) ** 0.5
    assert rating(found["Inductor"], "RMS", "A") == pytest.approx(inductor, rel=0.01)
    conducts = worst.load / (sum(ramp) / len(ramp))
    ripple = (square * conducts - worst.load**2) ** 0.5
    assert rating(found["Output capacitor (cout)"], "RMS", "A") == pytest.approx(ripple, rel=0.01)


@pytest.mark.parametrize(
    ("name", "changes", "component", "words"),
    [
        ("isl97676", {"straps": {"fsw": "40%"}}, "FSW upper resistor", "150 kΩ"),
        ("isl97676", {"straps": {"fsw": "0%"}}, "FSW pin", "ground"),
        ("isl97673-pwm", {}, "SEL2 pin", "Leave open"),
        ("isl97671a-pwm", {}, "SDA and SCL pins", "ground"),
        ("isl97671a", {"supply": {"bias": 5}}, "Fault FET", "Not fitted"),
        ("isl97671a", {"supply": {"bootstrap": True}}, "VIN pin", "VOUT"),
        ("isl97671a", {"leds": {"strings": 2, "ganged": 3}}, "LED string", "CH0+CH1+CH2, CH3"),
        ("isl97635a", {"supply": {"bias": 5}}, "VDC pin", "VIN"),
        ("isl97635a", {"leds": {"strings": 5}}, "Unused IIN5", "does not say"),
        ("isl97686", {"leds": {"strings": 2}}, "Unused CH3, CH4", "ground"),
        ("isl97686", {}, "OVP lower resistor (ovp_lower)", "AGND"),
        ("isl97686", {}, "Current resistor (rset)", "AGND"),
        ("isl97686", {}, "VLOGIC capacitor", "AGND"),
        ("isl97686", {}, "Sense resistor (rsense)", "14 on the TQFN, 18 on the SOIC"),
        ("isl97686", {}, "EN pin", "5.5 V"),
        ("isl97676", {}, "Output capacitor (cout)", "X7R"),
        ("isl97676", {}, "Inductor", "not from the datasheet"),
        ("isl97676", {}, "LED driver", "obsolete"),
        ("isl97686", {"straps": {"vsync": 240}}, "PLL loop filter", "not given"),
    ],
)
def test_the_list_follows_the_board(name, changes, component, words):
    item = parts(name, **changes)[component]
    assert words in item.value + item.note


def test_the_input_ripple_is_that_of_the_triangle_at_its_largest():
    """By FN7953, Equation 10, it is largest where VIN is half of VOUT. The RMS is 1/√12 of it."""
    changes = {"supply": {"vin_min": 20, "vin_max": 32}, "components": {"inductor": "100uH"}}
    vout, hertz, henries = board("isl97686", **changes).vout.high, 540e3, 80e-6
    ripple = rating(parts("isl97686", **changes)["Input capacitor"], "RMS", "A")
    assert ripple == pytest.approx(vout / 4 / (henries * hertz) / 12**0.5, rel=0.03)


def test_an_inductor_need_not_saturate_above_the_switch_limit():
    inductor = parts("isl97671a", components={"inductor_isat": "20A"})["Inductor"]
    assert rating(inductor, "saturation", "A") == 2.7  # FN7709, SWILimit


def test_each_chip_of_a_chain_has_its_own_parts():
    found = parts("isl97686", chips=3)
    assert (found["Boost MOSFET"].quantity, found["Channel capacitor"].quantity) == (3, 12)
    assert found["Boost MOSFET"].ratings.endswith("resistance at most 50 mΩ")  # as in the check


@pytest.mark.parametrize("name", bundled_boards())
def test_the_csv_has_the_files_components_and_nothing_to_evaluate(name, tmp_path, capsys):
    (tmp_path / "b.toml").write_text(board_text(name, name="=1+1"))
    assert main(["board", "parts", str(tmp_path / "b.toml"), "--csv"]) == 0
    text = capsys.readouterr().out
    rows = list(csv.reader(text.splitlines()))
    assert (text.isascii(), ";" in text, {len(row) for row in rows}) == (True, False, {7})
    assert [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))] == []
    keys = {key for key in load_board(name).components if not key.startswith("inductor")}
    assert keys <= set(re.findall(r"\((\w+)\)", text))


def test_a_board_that_breaks_a_rule_is_listed_with_a_warning(tmp_path, capsys):
    (tmp_path / "b.toml").write_text(board_text("isl97686", leds={"series": 2}))
    assert main(["board", "parts", str(tmp_path / "b.toml")]) == 0
    said = capsys.readouterr()
    assert ("Boost MOSFET" in said.out, "breaks a rule" in said.err) == (True, True)


PINS = {  # from each datasheet's Pin Descriptions, but for the channels
    "isl97671a": "FAULT VIN EN VDC PWM SDA SCL FPWM AGND OVP RSET COMP PGND LX",
    "isl97673": "FAULT VIN EN/PWM VDC SEL1 SDA SCL FPWM AGND OVP RSET COMP PGND LX",
    "isl97635a": "SCL SDA FPWM PWMO GND PWMI/EN NC RSET OVP PGND LX FAULT COMP VIN VDC",
    "isl97676": "VDDIO EN FSW ISET NC AGND RFPWM OVP PGND SW FAULT COMP VIN PWM",
    "isl97686": "SDO /CS CLK SDI VLOGIC EN_VSYNC VDC VIN EN AGND GD SLEW CS PGND PWM_SET OVP COMP "
    "ISET1 ISET2 OSC NC CSEL",
}


@pytest.mark.parametrize("name", PINS)
def test_every_pin_has_a_line_and_every_component_its_own_designators(name, capsys):
    items = list_parts(board(name, chips=1))
    words = set(re.findall(r"[\w/]+", " ".join(item.component + " " + item.note for item in items)))
    assert set(PINS[name].split()) <= words
    firsts = [item.designator.split("-")[0] for item in items if item.quantity]
    assert len(set(firsts)) == len(firsts)
    main(["board", "parts", name])
    assert max(map(len, capsys.readouterr().out.splitlines())) <= 80


@pytest.mark.parametrize(
    ("part", "code"), [("ISL97686", "ISL97686IRTZ"), ("isl97686ibz-tk", "ISL97686IBZ")]
)
def test_the_order_code(part, code):
    assert parts("isl97686", part=part)["LED driver"].value == code


def test_the_power_stage_can_be_bought_and_will_do():
    found = parts("isl97671a")
    capacitor = found["Output capacitor (cout)"]
    assert (capacitor.quantity, capacitor.value) == (3, "10 µF, 50 V, X7R")
    assert (
        rating(found["Diode"], "forward", "A") >= corners.worst(load_board("isl97671a")).cycle.peak
    )
    assert rating(found["Diode"], "peak", "A") == 2.7  # FN7709, SWILimit
