"""board check."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from isl976xx_boards import bundled_boards, check_board
from isl976xx_hil.cli import main
from support.boards import board


def rule_of(made, name):
    return next(rule for rule in check_board(made) if rule.name == name)


def outside(made):
    return {rule.name: rule.kind for rule in check_board(made) if not rule.within}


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
    # The datasheet's equations leave out the losses, or take 85% for them.
    assert 0 < values["highest boost duty"] - (vout - 9) / vout < 0.02
    peak = vout * load / (0.85 * 9) + 9 * (vout - 9) / (37.6e-6 * vout * 475e3) / 2  # Equation 22
    assert values["inductor peak against saturation"] == pytest.approx(peak, rel=0.1)
    ripple = load / 8.46e-6 * (vout - 9) / vout / 475e3 + load * 0.01  # Equation 23
    assert values["output ripple"] == pytest.approx(ripple, rel=0.2)


@pytest.mark.parametrize(
    ("name", "changes", "rule"),
    [
        ("isl97671a", {"components": {"rset": "16k5"}}, "LED current"),
        ("isl97676", {"components": {"rset": "12k7"}}, "channel current"),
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
        ("isl97686", {"part": "ISL97686IBZ", "thermal": {"ambient_max": 75}}, "die temperature"),
        ("isl97673", {"straps": {"sel1": "low", "sel2": "high"}}, "reserved strap settings"),
        ("isl97676", {"components": {"cout": "470n"}}, "output capacitor"),
        ("isl97676", {"components": {"cout": "4u7"}, "supply": {"vin_min": 6}}, "output capacitor"),
        ("isl97671a", {"components": {"inductor": "10mH"}}, "inductance"),
        ("isl97686", {"components": {"inductor": "10mH"}}, "inductance"),
        ("isl97671a", {"supply": {"bias": 5, "vin_min": 2.6}}, "lowest supply"),
        ("isl97671a", {"supply": {"bias": 3.3}}, "lowest bias"),
        ("isl97671a", {"supply": {"bias": 15}}, "highest bias"),
        ("isl97671a", {"supply": {"bootstrap": True}}, "VOUT on the VIN pin"),
        (
            "isl97671a",
            {"supply": {"bootstrap": True}, "leds": {"series": 7}},
            "OVP level on the VIN pin",
        ),
        ("isl97671a", {"supply": {"bootstrap": True, "vin_max": 22}}, "highest supply"),
        ("isl97635a", {"leds": {"series": 2}}, "dark channel at the OVP level"),
        ("isl97635a", {"components": {"cfpwm": "2n2"}}, "dimming frequency for DPST"),
        ("isl97635a", {"components": {"cpwmo": "1n"}}, "PWM input that DPST needs"),
        (
            "isl97635a",
            {"straps": {"pwmo": "analog"}, "supply": {"vdim_max": 10}},
            "highest dimming voltage",
        ),
        (
            "isl97686",
            {"components": {"rdim": "28k7"}, "supply": {"vdim_min": 1.21, "vdim_max": 2.35}},
            "least analog brightness",
        ),
    ],
)
def test_each_rule_can_break(name, changes, rule):
    assert rule in [each.name for each in check_board(board(name, **changes)) if not each.ok]


@pytest.mark.parametrize(
    ("name", "corner", "conduction", "amperes", "duty", "ripple"),
    [  # from ngspice, with a switching-level boost and a Schottky diode
        ("isl97676", "typical", "discontinuous", 0.92, 0.46, 18.3e-3),
        ("isl97676", "worst", "discontinuous", 1.31, 0.56, 27.7e-3),
        ("isl97686", "typical", "continuous", 1.47, 0.565, 32.4e-3),
        ("isl97686", "worst", "continuous", 1.97, 0.669, 48.1e-3),
    ],
)
def test_the_boost_against_ngspice(capsys, name, corner, conduction, amperes, duty, ripple):
    main(["board", "check", name, "--json"])
    found = json.loads(capsys.readouterr().out)["boost"][corner]
    assert (found["conduction"], amperes <= round(found["peak_current"], 2) <= 1.1 * amperes) == (
        conduction,
        True,
    )
    assert (found["duty"], found["ripple"]) == pytest.approx((duty, ripple), rel=0.12)


def test_the_datasheets_own_test_circuit_keeps_the_switch_limit():
    """FN7600: 72 LEDs from 12 V. ngspice gives a peak of 1.35 A."""
    supply, leds = {"vin_min": 12, "vin_max": 12}, {"series": 12, "vf_max": 3.2}
    made = board("isl97676", supply=supply, leds=leds)
    assert outside(made) == {}
    assert 1.35 <= rule_of(made, "inductor peak against switch limit").value <= 1.485


def test_a_light_load_passes_with_a_warning(tmp_path, capsys):
    """ngspice gives a duty of 3.7%."""
    text = Path(__file__).with_name("panel.toml").read_text()
    for old, new in {
        "12V": "24V",
        "9V": "24V",
        "16V": "24V",
        "3.2V": "3V",
        "3.4V": "3.15V",
        "20k5": "41k2",
        "strings = 6": "strings = 1",
    }.items():
        text = text.replace(old, new)
    (tmp_path / "b.toml").write_text(text)
    assert main(["board", "check", str(tmp_path / "b.toml")]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert (lines[-2].startswith("Warning: "), "skip pulses" in lines[-2]) == (True, True)
    typical = next(line.split() for line in lines if line.startswith("typical"))
    assert (typical[1], float(typical[8])) == ("discontinuous", pytest.approx(3.7, rel=0.1))


@pytest.mark.parametrize(
    ("supply", "share"), [({}, 2), ({"vdim_min": 0.62}, 1.5), ({"vdim_min": 2}, 1)]
)
def test_a_dimming_voltage_below_iset_raises_the_current(supply, share):
    made = board("isl97686", components={"rdim": "28k7"}, supply=supply)
    rule = rule_of(made, "LED current")
    assert rule.value == pytest.approx(2919 / (28_700 * 0.99) * 1.03 * 1.02 * share)
    assert (rule.rating, rule.ok) == (True, share == 1)


def test_the_switch_must_stand_the_ovp_level_and_the_diode():
    made = board("isl97673", components={"ovp_lower": "29k2"})  # up to 44.9 V
    assert outside(made) == {"OVP level and the diode, on the switch": "rating"}


@pytest.mark.parametrize(
    ("name", "rset", "ganged", "kind"),
    [
        ("isl97676", "13k3", 1, None),  # 29.5 mA
        ("isl97676", "13k", 1, "note"),  # 30.2 mA
        ("isl97676", "12k8", 1, "advice"),  # 30.6 mA
        ("isl97676", "12k", 1, "rating"),  # 32.7 mA
        ("isl97686", "18k3", 1, None),  # 159.5 mA
        ("isl97686", "17k", 1, "note"),  # 172 mA
        ("isl97686", "16k9", 2, None),  # 2 × 345 mA
        ("isl97686", "15k", 2, "rating"),  # 2 × 389 mA
    ],
)
def test_a_current_that_the_datasheet_offers_is_no_damage(name, rset, ganged, kind):
    made = board(name, components={"rset": rset}, leds={"strings": 2, "ganged": ganged})
    assert outside(made).get("channel current") == kind


@pytest.mark.parametrize(
    ("leds", "drops"),
    [({"string_voltages": [54, 54.1, 54, 54.2]}, 0.5), ({}, 3 * 18**0.5 * 0.6)],
    ids=["measured", "estimated"],
)
def test_the_die_temperature_comes_from_the_strings_spread(leds, drops):
    rule = rule_of(board("isl97686", leds={"vf_max": 3.3} | leds), "die temperature")
    watts = 2919 / (28_700 * 0.99) * 1.03 * (4 * 0.84 + drops) + 26 * (
        7e-3 + 6e-3 * 5e10 / 83e3 / 600e3
    )
    assert (rule.value, rule.ok) == (pytest.approx(50 + 32 * watts), True)


_CELL = {"vin": 3, "vin_min": 2.7, "vin_max": 3}


@pytest.mark.parametrize(
    ("name", "changes", "note"),
    [
        ("isl97686", {"components": {"ovp_lower": "18k2"}}, "OVP level over VOUT"),
        ("isl97686", {"components": {"rsense": "68m"}}, "switch limit over the peak"),
        ("isl97671a", {"components": {"inductor_isat": 2}}, "switch limit against saturation"),
        ("isl97635a", {"supply": _CELL}, "VIN pin at the start"),
        ("isl97673", {"supply": _CELL | {"bias": 5}}, "supply lost in the switch"),
        ("isl97673", {"supply": _CELL, "components": {"inductor": "47u"}}, "right-half-plane zero"),
        (
            "isl97635a",
            {"straps": {"pwmo": "analog"}, "supply": {"vdim_min": 0.5}},
            "lowest dimming voltage",
        ),
    ],
)
def test_what_is_only_worth_knowing_fails_no_board(name, changes, note):
    rule = rule_of(board(name, **changes), note)
    assert (rule.kind, rule.within, rule.ok, rule.rating) == ("note", False, True, False)


def test_analog_dimming_is_checked_on_the_lower_current_too():
    """FN7953, Figure 17: 3.3 V feeds 20.9 µA through 100 kΩ, and 57.6 kΩ draws only 21.0 µA."""
    made = board("isl97686", components={"rdim": "100k"}, supply={"vdim_min": 1.3, "vdim_max": 3.3})
    rule = rule_of(made, "least analog brightness")
    assert (rule.value, rule.ok) == (pytest.approx(1 - 20.9 / 21.007, abs=1e-4), False)


def test_a_note_gives_its_consequence_only_beyond_its_limit():
    def source(**tables):
        rules = check_board(board("isl97671a", **tables))
        return next(r.source for r in rules if r.name == "switch limit against saturation")

    assert source(components={"inductor_isat": "3A"}) == "FN7709, Inductor"
    assert source(components={"inductor_isat": "2A"}).endswith("a fault can saturate it")


@pytest.mark.parametrize(
    ("name", "changes", "rule", "kind"),
    [
        # FN7709 gives 30 mA, or 50 mA at 12 V, and says nothing of damage.
        ("isl97671a", {"components": {"rset": "10k2"}}, "channel current below 12 V", "advice"),
        # The ISL97635A takes 2.7 to 5.5 V with VDC tied to VIN, or 6 V and more.
        ("isl97635a", {"supply": {"bias": 5.5}}, "lowest bias", None),
        ("isl97635a", {"supply": {"bias": 5.8}}, "lowest bias", "advice"),
        ("isl97635a", {"supply": {"bias": 6}}, "lowest bias", None),
    ],
)
def test_the_limits_at_a_low_supply(name, changes, rule, kind):
    assert outside(board(name, **changes)).get(rule) == kind


def test_a_bias_equal_to_the_supply_leaves_note_9_in_force():
    """FN7633: 35 V from 4.5 V."""
    made = board("isl97673", supply={"vin_min": 4.5, "bias": 4.5})
    assert rule_of(made, "VOUT from the lowest supply").limit == pytest.approx(35)


def test_analog_dimming_needs_the_capacitor_on_pwmo():
    made = board("isl97635a", straps={"pwmo": "analog"})
    without = replace(made, components={k: v for k, v in made.components.items() if k != "cpwmo"})
    assert [outside(each).get("capacitors on PWMO") for each in (made, without)] == [None, "advice"]
