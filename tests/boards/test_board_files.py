from pathlib import Path

import pytest

from isl976xx_boards import PARTS, Figure, FileError, load_board
from isl976xx_hil.cli import main
from support.boards import board

PANEL = Path(__file__).with_name("panel.toml")
TEXT = PANEL.read_text()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_however_it_is_saved(tmp_path, encoding, newline):
    text = TEXT.replace("10uH", "10 µH").replace("rset", "RSET").replace("[leds]", "[LEDs]")
    (tmp_path / "b.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert load_board(tmp_path / "b.toml") == load_board(PANEL)


def test_text_pasted_from_a_web_page_or_from_another_encoding(tmp_path):
    data = TEXT.replace("13-inch", "Écran").replace(" = ", "\xa0=\xa0").encode()
    (tmp_path / "b.toml").write_bytes(data.replace(b"10uH", "10µH".encode("cp1252")))
    loaded = load_board(tmp_path / "b.toml")
    assert (loaded.name, loaded.components["inductor"]) == ("Écran panel", pytest.approx(10e-6))


def test_another_code_page_is_refused_unless_it_is_in_a_comment(tmp_path):
    (tmp_path / "b.toml").write_bytes(("# Панель\n" + TEXT).encode("cp1251"))
    assert load_board(tmp_path / "b.toml") == load_board(PANEL)
    (tmp_path / "b.toml").write_bytes(TEXT.replace("13-inch", "Панель").encode("cp1251"))
    with pytest.raises(FileError, match=r"line 1: .* save it as UTF-8"):
        load_board(tmp_path / "b.toml")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"20k5"', '"20uF"', ["components.rset", "Ω"]),
        ('"20k5"', "0", ["components.rset", "expected"]),
        ('"20k5"', '"20,500"', ["components.rset", "ambiguous"]),
        ('"20k5"', "20k5", ["line 17", "quotes"]),
        ('"1M"', '"1m"', ["components.ovp_upper", "1 mΩ"]),
        ('"25mA"', "25", ["leds.max_current", "25 A"]),
        ('"9.4uF"', "9.4", ["components.cout", "9.4 F"]),
        ("rset", "rsett", ["components.rsett", "did you mean rset"]),
        ("rfpwm", "cfpwm", ["components.cfpwm", "rfpwm"]),
        ('cout = "9.4uF"', "", ["components.cout", "missing"]),
        ('cout = "9.4uF"', 'cout = "9.4uF"\nCOUT = "1uF"', ["cout", "twice"]),
        ("strings = 6", "strings = 7", ["leds.strings", "1 to 6"]),
        ("strings = 6", "strings = 0", ["leds.strings", "1 to 6"]),
        ("series = 10", "series = 10.5", ["leds.series", "whole number"]),
        ('"9V"', '"13V"', ["supply.vin_min", "above"]),
        ("ISL97671A", "ISL9767", ["part", "ISL97635A"]),
        ("name", "format = 2\nname", ["format", "newer"]),
        ("name", "chips = 2\nname", ["chips", "chain"]),
        ("[leds]", '[readings]\nderating = "maybe"\n[leds]', ["readings.derating", '"table"']),
        ("[leds]", '[straps]\nsel1 = "low"\n[leds]', ["straps.sel1", "bus"]),
        ("[leds]", "bias = 5\nbootstrap = true\n[leds]", ["supply.bootstrap", "one of the two"]),
        ("[leds]", "vdim_min = 1\n[leds]", ["supply.vdim_min", "needs rdim"]),
        ("[leds]", '[limits]\nwakeup = "5ms"\n[leds]', ["limits.wakeup", "did you mean wake_up"]),
        ("name", "#" * 1_000_000 + "\nname", ["1 MB"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_names_the_file_the_key_and_what_was_expected(tmp_path, capsys, old, new, words):
    path = tmp_path / "mine.toml"
    path.write_text(TEXT.replace(old, new))
    assert main(["board", "check", str(path)]) == 2
    message = capsys.readouterr().err
    assert [word for word in [str(path), *words] if word not in message] == []


def test_a_missing_file_lists_the_bundled_boards():
    with pytest.raises(FileError, match="isl97635a"):
        load_board("nowhere.toml")


@pytest.mark.parametrize("part", PARTS.values(), ids=PARTS)
def test_each_figure_is_ordered_and_has_a_source(part):
    figures = [value for value in vars(part).values() if isinstance(value, Figure)]
    figures += [*part.short_thresholds, *(figure for each in part.switching for figure in each)]
    assert len(figures) > 20
    assert [
        f for f in figures if not (f.low <= f.typical <= f.high and part.datasheet in f.source)
    ] == []


@pytest.mark.parametrize(
    ("name", "milliamps", "hertz", "ovp"),
    [
        ("isl97671a", 20.0, 202, 41.9),
        ("isl97673", 20.0, 202, 41.5),  # its text says 41.2 V, which its equation does not give
        ("isl97635a", 20.0, 200, 32.2),
        ("isl97676", 20.0, 202, 41.5),
        ("isl97686", 101.7, 202, 64.9),  # likewise 65.4 V
    ],
)
def test_the_worked_examples(name, milliamps, hertz, ovp):
    loaded = load_board(name)
    found = (loaded.full_current().typical * 1000, loaded.dimming.typical, loaded.ovp.typical)
    assert found == pytest.approx((milliamps, hertz, ovp), rel=0.002)


@pytest.mark.parametrize(("ohms", "hertz"), [("1M5", 50), ("1k5", 37_000)])
def test_the_isl97676s_table_of_dimming_frequencies(ohms, hertz):
    made = board("isl97676", components={"rfpwm": ohms}, readings={"dimming_frequency": "table"})
    assert made.dimming.typical == pytest.approx(hertz)


def test_the_package_sets_theta_ja():
    assert (board("isl97686").theta_ja, board("isl97686", part="ISL97686IBZ").theta_ja) == (32, 54)


def test_limits_in_place_of_assumed_ones():
    limits = {"Accuracy": "±4 %", "edge-loss": "50ns", "dark_current": "20 µA", "wake_up": "8ms"}
    expected = {"accuracy": 0.04, "edge_loss": 50e-9, "dark_current": 20e-6, "wake_up": 8e-3}
    assert (board("isl97635a", limits=limits).limits, board("isl97635a").limits) == (expected, {})
    with pytest.raises(FileError, match=r"limits\.accuracy: .* add the % sign"):
        board("isl97635a", limits={"accuracy": 4})


@pytest.mark.parametrize(
    ("name", "guaranteed"),
    [  # the figures with a value in a MIN or MAX column
        ("isl97671a", {"current", "matching", "uvlo", "ovp", "switching"}),
        ("isl97673", {"current", "matching", "uvlo", "ovp", "switching", "dimming", "short"}),
        ("isl97635a", {"matching", "uvlo", "ovp", "switching", "short"}),
        ("isl97676", {"current", "matching", "uvlo", "ovp", "switching", "short"}),
        ("isl97686", {"current", "matching", "uvlo", "ovp", "switching", "dimming", "short"}),
    ],
)
def test_which_limits_the_datasheet_guarantees(name, guaranteed):
    made = load_board(name)
    part = made.part
    figures = {
        "current": made.full_current().times(1000),
        "matching": part.matching,
        "uvlo": part.uvlo,
        "ovp": made.ovp,
        "vout": made.vout,
        "switching": made.switching[0].frequency,
        "dimming": made.dimming,
        "short": part.short_thresholds[-1],
        "time_out": part.timeout or part.timeout_cycles,
        "efficiency": part.efficiency,
        "hysteresis": part.uvlo_hysteresis,
        "soft start": part.soft_start,
    }
    assert {key for key, figure in figures.items() if figure.guaranteed} == guaranteed


@pytest.mark.parametrize(
    ("name", "supply"), [("isl97686", {"bias": 12}), ("isl97673", {"bootstrap": True})]
)
def test_a_supply_circuit_that_the_datasheet_does_not_offer(name, supply):
    with pytest.raises(FileError, match="datasheet offers no"):
        board(name, supply=supply)


@pytest.mark.parametrize("source", ["", "FN7709, Table 1"])
def test_no_wording_makes_a_figure_guaranteed(source):
    assert not Figure(1, 2, 3, source).guaranteed
    assert board("isl97671a").part.accuracy._replace(source="assumed").times(2).guaranteed
