"""Whole runs on the virtual bench."""

import itertools
import json
import math

import pytest
from junitparser import JUnitXml

from firmware import ROOT
from isl976xx._i2c import Backlight
from isl976xx_boards import Layout, bundled_boards, load_board
from isl976xx_hil import BenchFile, VirtualBench, load_bench, load_result, run
from isl976xx_hil.cli import main
from isl976xx_hil.reports.text import traffic
from isl976xx_sim.virtual.header import Header
from support.boards import ALL, FULL, I2C, board, quick_bench
from support.process import on_a_pi


def mixes_of_readings(name):
    """A few chips that between them show every two other readings together, and each without the
    other. Each reading gets its own set of more than half of the chips, so any two sets overlap.
    """
    others = [(q.name, each) for q in load_board(name).part.questions for each in q.readings[1:2]]
    chips = next(n for n in itertools.count(3) if math.comb(n, n // 2 + 1) >= len(others))
    sets = list(zip(others, itertools.combinations(range(chips), chips // 2 + 1), strict=False))
    return [dict(other for other, shown_by in sets if chip in shown_by) for chip in range(chips)]


MASKED_BY = {
    "level_in_pin_mode": "level_read_in_pin_mode",
    "level_on_mode_change": "level_read_in_pin_mode",
    "config_default": "reserved_bits_read_back",
}
OTHER_READINGS = [
    *((name, seed, mix) for name in ALL for seed, mix in enumerate(mixes_of_readings(name), 1)),
    ("isl97671a", 0, {"short_threshold": "7.2V"}),  # the one question with a third reading
]


def failures(result):
    return [check.name for check in result.failures]


@pytest.mark.parametrize("name", bundled_boards())
def test_each_bundled_board_passes_and_the_harness_breaks_no_rule(name, stored_run):
    result = load_result(stored_run(name) / "result.json")
    assert failures(result) == []
    assert result.verdict == "pass"
    assert not result.hardware
    assert result.counts["pass"] >= (150 if name in I2C else 25)
    assert (stored_run(name) / "violations.txt").read_text() == ""
    assert len({check.name for check in result.checks}) == len(result.checks)
    assert all(check.source for check in result.checks if check.verdict == "pass")
    asked = {check.question for check in result.checks} - {""}
    assert name not in ALL or asked == {q.name for q in load_board(name).part.questions}


@pytest.mark.parametrize(("name", "seed", "readings"), OTHER_READINGS)
def test_a_healthy_chip_with_other_readings_passes_and_is_not_misread(name, seed, readings):
    by_analyser = {"fsw_strap", "dimming_frequency", "pin_mode_frequency"}
    wiring = None if by_analyser & readings.keys() else quick_bench(name)
    result = run(name, VirtualBench(name, wiring=wiring, seed=seed, readings=readings))
    assert failures(result) == []
    hidden = {"derating", "short_threshold"}
    if name == "isl97676" and "fsw_strap" not in readings:  # at 600 kHz it never starves
        hidden.add("starved_string")
    both_may_fit = {"full_current", "uvlo", "dimming_frequency"}
    both_may_fit |= {"gap_in_first_pulse"} if name == "isl97635a" else set()  # it wakes anyway
    both_may_fit |= {masked for masked, mask in MASKED_BY.items() if mask in readings}
    for question, reading in readings.items():
        check = next(check for check in result.checks if check.question == question)
        if question in hidden or (question in by_analyser and check.needs):
            assert check.verdict == "skip", question
        else:
            assert check.verdict == "open", question
            assert reading in check.shown, question
            assert question in both_may_fit or len(check.shown) == 1, question


def test_a_pinned_reading_is_a_check_like_any_other():
    pinned = board("isl97673", readings={"mask_while_off": "mask", "level_in_pin_mode": "dropped"})
    chip = VirtualBench(pinned, wiring=quick_bench("isl97673"), readings={"mask_while_off": "zero"})
    verdicts = {check.question: check.verdict for check in run(pinned, chip).checks}
    assert (verdicts["mask_while_off"], verdicts["level_in_pin_mode"]) == ("fail", "pass")


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("isl97671a", {"leds": {"strings": 4}, "components": {"rfpwm": "6k65"}}),
        ("isl97673", {"leds": {"strings": 2, "ganged": 3, "max_current": "70mA"}}),
        ("isl97673", {"components": {"rfpwm": "33k"}}),
        ("isl97635a", {"leds": {"strings": 1}}),
        ("isl97671a", {"straps": {"bus": "grounded", "fpwm": "vdc"}}),
        ("isl97673", {"straps": {"sel1": "float", "sel2": "high"}}),
        ("isl97673", {"straps": {"sel1": "float", "sel2": "low"}, "leds": {"strings": 5}}),
        ("isl97673", {"straps": {"sel1": "low", "sel2": "float"}}),
        ("isl97673", {"straps": {"sel1": "low", "sel2": "low"}}),
        ("isl97676", {"straps": {"fsw": "40%"}}),
        ("isl97676", {"straps": {"fpwm": "float"}, "leds": {"strings": 3}}),
        ("isl97686", {"chips": 1, "straps": {"vsync": "240Hz"}}),
        ("isl97686", {"chips": 2, "leds": {"strings": 2, "ganged": 2}}),
        ("isl97686", {"chips": 18, "leds": {"strings": 3}}),
        ("isl97686", {"layout": {"spi_mode": 1, "extra_bits": 3, "msb_first": False}}),
    ],
    ids=str,
)
def test_other_boards_pass(name, changes):
    result = run(board(name, **changes))
    assert failures(result) == []
    assert result.verdict == "pass"


def test_a_chain_with_another_layout_fails():
    bench = VirtualBench("isl97686", layout=Layout(msb_first=False))
    assert run("isl97686", bench, stop_at_failure=True).verdict == "fail"


def test_a_driver_that_writes_the_wrong_byte_fails_though_chip_and_reference_agree(monkeypatch):
    wrong = property(Backlight.dc_level.fget, lambda self, n: self.write_register(7, n // 2))
    monkeypatch.setattr(Backlight, "dc_level", wrong)
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"))
    result = run("isl97671a", bench, only=["DC sweep"])
    check = next(check for check in result.checks if check.name == "DC sweep: dc_level = 128")
    assert check.verdict == "fail"
    assert check.measured == pytest.approx(check.expected, rel=0.03)


@pytest.mark.parametrize("name", [*I2C, "isl97686"])
def test_a_bare_adapter_skips_by_name_and_passes_nothing_unmeasured(name):
    result = run(name, VirtualBench(name, wiring=BenchFile(name="bare", url="ftdi://")))
    assert failures(result) == []
    needs = " ".join(check.needs for check in result.checks if check.verdict == "skip")
    assert all(word in needs for word in ("INA228", "analyser", "supply", "relay", "EN"))
    assert not any(check.unit == "mA" for check in result.checks)
    assert result.verdict == ("pass" if name in I2C else "incomplete")


def test_nothing_stresses_a_board_unless_the_bench_file_allows_it():
    wiring = quick_bench("isl97671a", allow_faults=False, allow_brownout=False)
    result = run("isl97671a", VirtualBench("isl97671a", wiring=wiring))
    assert {each["kind"] for each in result.stimuli} == {"i2c", "pin", "vin", "bus"}
    assert {each["volts"] for each in result.stimuli if each["kind"] == "vin"} <= {0, 9, 12, 16}
    assert sum("allow." in check.needs for check in result.checks) == 7


def test_the_tolerance_is_the_limit_and_the_resistor_and_the_instrument():
    wiring = quick_bench("isl97635a")
    result = run("isl97635a", VirtualBench("isl97635a", wiring=wiring), only=["full current"])
    check = next(check for check in result.checks if check.name == "full current: LED current")
    full = 6 * FULL["isl97635a"]
    assert (check.expected, check.unit) == (pytest.approx(full), "mA")
    instrument = check.measured * (0.001 + 0.0005)
    noise = 5e-3 / wiring.sensor.shunt  # mA for 5 µV, with the offset
    assert check.high == pytest.approx(full * 1.05 / 0.99 + instrument, abs=noise)
    assert check.low == pytest.approx(full * 0.95 / 1.01 - instrument, abs=noise)


def test_a_limit_that_the_datasheet_does_not_give_is_called_assumed(stored_run):
    result = load_result(stored_run("isl97686") / "result.json")
    sources = {check.name: check.source for check in result.checks}
    for name in (
        "on and off: dark at first",
        "open string: time until the channel is shut down",
        "undervoltage level: VIN that resets the chip",
    ):
        assert "assumed" in sources[name]


@pytest.mark.parametrize(
    ("name", "file"), [*((n, "ft232h") for n in I2C), ("isl97686", "ft232h-chain")]
)
def test_the_shipped_bench_files(name, file):
    wiring = load_bench(ROOT / "examples" / "benches" / f"{file}.toml")
    result = run(name, VirtualBench(name, wiring=wiring, seed=3))
    assert failures(result) == []
    assert result.counts["pass"] >= 80


@pytest.mark.parametrize("name", ["isl97671a", "isl97673", "isl97676", "isl97686"])
def test_a_raspberry_pi_as_the_host(name, tmp_path):
    script = f"""
        from isl976xx_hil.cli import main
        where = ["--board", {name!r}, "--bench", "examples/benches/raspberry-pi.toml"]
        assert main(["hil", "run", *where, "--out", {str(tmp_path)!r}]) == 0
        assert not any(channel.current for channel in sim.channels)
        if {name in I2C}:
            assert main(["set", *where, "--on", "--pwm-level", "51"]) == 0
            assert main(["status", *where]) == main(["dump", *where]) == 0
            sim.advance(0.1)
            assert sim.channels[0].duty == 0.2
    """
    on_a_pi(name, script, TMPDIR=str(tmp_path))  # its own locks, since these tests run side by side
    checks = json.loads((tmp_path / "result.json").read_text())["checks"]
    assert sum(check["verdict"] == "pass" and check["unit"] == "mA" for check in checks) >= 15


def test_the_command_writes_three_files_and_overwrites_only_when_told(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["hil", "run", "--board", "isl97676"]) == 0
    assert main(["hil", "run", "--board", "isl97676", "--defect", "dead-channel"]) == 1
    assert "no hardware was measured" in capsys.readouterr().out
    good, bad = sorted((tmp_path / "results").iterdir())
    for name in ("result.json", "junit.xml", "report.html"):
        assert "no hardware was measured" in (good / name).read_text("utf-8")
    data = json.loads((bad / "result.json").read_text())
    assert data["format"] == 1
    assert data["hardware"] is False
    assert data["verdict"] == "fail"
    keys = {"name", "verdict", "measured", "expected", "low", "high", "unit", "source"}
    assert all(keys <= check.keys() for check in data["checks"])
    (suite,) = JUnitXml.fromfile(str(bad / "junit.xml"))
    verdicts = [check["verdict"] for check in data["checks"]]
    assert [case.is_passed for case in suite] == [verdict == "pass" for verdict in verdicts]
    assert suite.failures == verdicts.count("fail")
    assert main(["hil", "run", "--board", "isl97676", "--out", str(bad)]) == 0
    assert json.loads((bad / "result.json").read_text())["verdict"] == "pass"


def test_the_same_seed_measures_the_same():
    wiring = quick_bench("isl97676")
    first, again, other = (
        run("isl97676", VirtualBench("isl97676", wiring=wiring, seed=n)) for n in (1, 1, 2)
    )
    assert first.checks == again.checks != other.checks


def test_a_mismatch_is_shown_with_the_writes_that_lit_each_channel():
    bench = VirtualBench("isl97671a", defect="weak-channel")
    result = run("isl97671a", bench, stop_at_failure=True)
    writes = [line.partition(" s  ")[2] for line in traffic(result, result.failures[0])]
    assert writes[-6:] == [f"I2C 09 {1 << channel:02x}" for channel in range(6)]


@pytest.mark.parametrize("defect", [None, "occasional-nack"])
def test_i2c_bytes_that_are_clocked_whole_give_what_single_edges_give(defect, monkeypatch):
    def result():
        bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"), defect=defect)
        return run(bench=bench, quick=True, _causes=False)

    whole = result()
    monkeypatch.setattr(Header, "clock_byte", lambda *arguments: None)
    by_edges = result()
    assert whole.checks == by_edges.checks
    assert whole.bench_time == pytest.approx(by_edges.bench_time)
