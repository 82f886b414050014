"""What a run covers, and that its verdict says what it did not."""

import sys

import pytest
from junitparser import JUnitXml

from firmware import ROOT
from isl976xx_hil import VirtualBench, load_bench, load_result, replay, run
from isl976xx_hil.cli import main
from isl976xx_hil.reports.text import sensitivity, summary
from support.boards import board, quick_bench

SHIPPED = ROOT / "examples" / "benches" / "ft232h.toml"
NO_SENSOR = '[adapter]\nurl = "ftdi://ftdi:232h/1"\n[pins]\nen = "AD7"'
OWN = """
from isl976xx_hil import scenario

@scenario("night mode", "sensor", quick=True)
def night(s):
    s.light(0.2)
    s.check_current("a fifth", asked=s.full_current / 5)
    s.check_range("the lux meter", -3.5, -10, 1e6, "lx")

@scenario("needs a relay", "open")
def relay(s):
    raise SystemExit

@scenario("a plain assert")
def plain(s):
    assert s.read(0x03) == 0, "the ID"
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def hil(words, *more):
    return main(["hil", *words.split(), *more])


def test_a_pass_with_no_sensor_says_so_everywhere_and_strict_makes_it_exit_3(tmp_path, capsys):
    (tmp_path / "b.toml").write_text(NO_SENSOR)
    command = "run --bench b.toml --virtual --defect dead-channel --out out"
    assert hil(command) == 0
    line = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("PASS"))
    (suite,) = JUnitXml.fromfile("out/junit.xml")
    heading = (tmp_path / "out" / "report.html").read_text("utf-8").partition("</h1>")[0]
    assert all("Not seen: LED current" in text for text in (line, suite.name, heading))
    assert 'class="pass">PASS' not in heading
    assert hil(command, "--strict") == 3


def test_strict_is_content_with_the_fully_equipped_bench(sigrok):
    assert hil("run --board isl97676 --strict") == 0


def test_a_chain_that_is_longer_than_its_sensors_reach():
    long = board("isl97686", chips=120)
    bench = VirtualBench(long, wiring=quick_bench(long, supply=""))
    assert "LED current of chips 16 to 119" in summary(run(long, bench, only=["full current"]))


@pytest.mark.parametrize(("tolerance", "sure"), [("1%", 4.65), ("0.1%", 2.83)])
def test_the_smallest_error_that_a_bench_sees(tolerance, sure, tmp_path):
    """FN7709's 1.5% and RSET's 1%, and twice the error of the shunt and the INA228 (0.05%)."""
    (tmp_path / "b.toml").write_text(SHIPPED.read_text().replace('"1%"', f'"{tolerance}"'))
    mine = board("isl97671a", readings={"full_current": "equation"})
    bench = VirtualBench(mine, wiring=load_bench(tmp_path / "b.toml"))
    words = sensitivity(run(mine, bench, only=["full current"]))
    assert float(words.split("%")[0].split()[-1]) == pytest.approx(sure, abs=0.1)


def test_only_skip_serial_and_note(tmp_path, capsys):
    more = "--only", "SWEEP", "--only", "identity", "--skip", "pwm pin sweep"
    assert hil("run --out out --serial 007", *more, "--note", "<b>rework</b>") == 0
    result = load_result("out/result.json")
    assert list(result.durations) == ["identity", "PWM sweep", "DC sweep"]
    assert "Partial plan: 3 of" in capsys.readouterr().out
    assert (result.serial, result.note) == ("007", "<b>rework</b>")
    for name in ("junit.xml", "report.html"):
        text = (tmp_path / "out" / name).read_text("utf-8")
        assert all(words in text for words in ("007", "&lt;b&gt;rework", "Partial plan"))


@pytest.mark.parametrize("option", ["--only", "--skip"])
def test_a_title_that_matches_nothing(option, capsys):
    assert hil("run", option, "DC swoop") == 2
    assert "did you mean 'DC sweep'" in capsys.readouterr().err


def test_fail_fast():
    assert hil("run --defect wrong-id --fail-fast --out out") == 1
    assert [check.verdict for check in load_result("out/result.json").checks] == ["fail"]


def test_the_quick_plan_takes_under_6_s_at_the_bench():
    result = run("isl97671a", VirtualBench("isl97671a", wiring=load_bench(SHIPPED)), quick=True)
    assert (result.verdict, result.partial[:14]) == ("pass", "the quick plan")
    assert 1 < result.bench_time < 6  # of the virtual clock


UNLIKE = {"leds": {"string_voltages": [31, 32, 33, 31.5, 32.5, 34]}}


@pytest.mark.parametrize(
    ("said", "fitted", "defect"),
    [
        ({}, board("isl97671a", components={"rset": "23k7"}), None),
        ({}, "isl97671a", "dead-channel"),
        ({}, "isl97671a", "too-much-current"),
        (UNLIKE, board("isl97671a", **UNLIKE), "strings-swapped"),
        ({}, "isl97671a", "weak-channel"),
        ({}, "isl97673", None),
        ({}, "isl97635a", None),
        ({}, "isl97671a", "enable-ignored"),
    ],
    ids=["RSET", "dead", "bright", "swapped", "weak", "ISL97673", "ISL97635A", "EN"],
)
def test_the_quick_plan_finds_what_assembly_gets_wrong(said, fitted, defect):
    bench = VirtualBench(fitted, wiring=load_bench(SHIPPED), defect=defect)
    assert run(board("isl97671a", **said), bench, quick=True).verdict == "fail"


def test_list(tmp_path, capsys):
    (tmp_path / "own.py").write_text(OWN)
    assert hil("list --scenarios own.py --bench", str(SHIPPED)) == 0
    rows = {" ".join(line.split()) for line in capsys.readouterr().out.splitlines()}
    assert {"Phase shift analyser skipped", "night mode sensor yes -"} <= rows
    assert any(row.startswith("Driver settings yes 0.") for row in rows)


def test_scenarios_of_your_own(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    command = "run --virtual --scenarios own.py --out out --only night --only relay --only assert"
    assert hil(command, "--bench", str(SHIPPED)) == 1
    checks = [(c.name, c.verdict, c.unit) for c in replay("out/result.json").checks]
    assert checks == [
        ("night mode: a fifth", "pass", "mA"),
        ("night mode: the lux meter", "pass", "lx"),
        ("needs a relay", "skip", ""),
        ("a plain assert: line 16: the ID", "fail", ""),
    ]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("def night(s):", "def night(s)", "line 5: SyntaxError"),
        ("s.light(0.2)", "s.light(2)", "line 6: ValueError"),
        ('"sensor"', '"meter"', "line 4: ValueError: 'meter' is not a need"),
        ("night mode", "Identity", "another scenario called 'Identity'"),
        ("@scenario", "#", "has no scenario"),
    ],
)
def test_a_mistake_in_them_is_exit_2_with_its_line(tmp_path, capsys, old, new, complaint):
    (tmp_path / "own.py").write_text(OWN.replace(old, new))
    assert hil("run --scenarios own.py --only night") == 2
    assert complaint in capsys.readouterr().err


def test_a_terminal_gets_a_bar_whose_time_is_about_right(capsys, monkeypatch):
    left = []
    result = run("isl97676", on_pace=lambda share, seconds: left.append((share, seconds)))
    assert left[0] == (0, pytest.approx(result.bench_time, rel=0.4))
    assert left[-1] == pytest.approx((1, 0), abs=0.2)
    assert hil("run --board isl97676 --quick") == 0
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert hil("run --board isl97676 --quick") == 0
    drawn = capsys.readouterr().err
    assert (" s left" in drawn, drawn.endswith("\x1b[2K")) == (True, True)


def test_a_register_of_a_part_with_none_is_the_files_mistake_and_not_the_chips(tmp_path, capsys):
    (tmp_path / "own.py").write_text(OWN)
    assert hil("run --board isl97676 --scenarios own.py --only assert") == 2
    assert "line 16: ValueError: the ISL97676 of this board has no reg" in capsys.readouterr().err


def test_a_part_with_no_bus_says_that_no_string_was_measured_alone():
    result = run("isl97676", only=["each channel", "full current"])
    skips = [check.name for check in result.checks if check.verdict == "skip"]
    assert skips == ["each channel alone"]


def test_a_range_of_your_own_is_not_called_a_prediction(tmp_path, capsys):
    (tmp_path / "own.py").write_text(OWN.replace("-3.5", "-35"))
    assert hil("run --scenarios own.py --only night") == 1
    printed = capsys.readouterr().out
    assert ("the scenario's own limits" in printed, "predicts" in printed) == (True, False)
