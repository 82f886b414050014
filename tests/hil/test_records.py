"""Every attempt leaves a record, and every output gives the same verdict."""

import io
import json
import platform
import shutil
import tempfile
import time
import tomllib
from pathlib import Path

import pyftdi
import pytest
from junitparser import JUnitXml

from firmware import ROOT
from isl976xx_hil import VirtualBench, load_result, open_session, replay, run
from isl976xx_hil.bench import log
from isl976xx_hil.cli import main
from isl976xx_hil.summary import summarise
from support.boards import quick_bench

SHIPPED = str(ROOT / "examples" / "benches" / "ft232h.toml")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def final_yield():
    (batch,) = summarise(["results"], ".").batches
    return str(batch.final_yield)


def test_a_dead_board_fails_if_the_sensor_answers_and_a_retest_clears_it(plug_in, capsys):
    rig, where = plug_in()
    rig.sim.vin = 0
    assert main(["hil", "run", *where, "--quick", "--serial", "7"]) == 1
    assert "CAUSE  The power input" in capsys.readouterr().out
    (path,) = Path().glob("results/*/result.json")
    assert (load_result(path).serial, replay(path).verdict) == ("7", "fail")
    assert final_yield() == "0% (0 of 1)"
    rig.sim.vin = 12
    assert main(["hil", "run", *where, "--quick", "--serial", "7", "--note", "new fuse"]) == 0
    assert final_yield() == "100% (1 of 1)"


def test_with_no_sensor_a_dead_board_is_counted_as_having_no_verdict(plug_in):
    Path("bare.toml").write_text('[adapter]\nurl = "ftdi://ftdi:232h/1"\n[pins]\nen = "AD7"')
    rig, where = plug_in(wiring="bare.toml")
    assert main(["hil", "run", *where, "--quick", "--serial", "6"]) == 0
    rig.sim.vin = 0
    assert main(["hil", "run", *where, "--quick", "--serial", "7"]) == 3
    assert final_yield() == "100% (1 of 1; 1 more had no verdict)"


def test_a_failure_in_a_users_scenario_stands_until_that_scenario_passes():
    def test(holds, *options):
        source = f"@scenario('lux')\ndef lux(s): assert {holds}"
        Path("own.py").write_text(f"from isl976xx_hil import scenario\n{source}")
        main(["hil", "run", "--bench", SHIPPED, "--virtual", "--serial", "7", *options])
        return final_yield()

    own = ("--scenarios", "own.py", "--only", "lux", "--only", "identity")
    assert test(False, *own) == "0% (0 of 1)"
    assert test(True) == "0% (0 of 1)"
    assert test(True, *own, "--note", "new LED bar") == "100% (1 of 1)"


@pytest.mark.parametrize("option", ["--help", "--speed=3"])
def test_parsing_arguments_changes_no_file(option):
    Path("result.json").touch()
    with pytest.raises(SystemExit):
        main(["hil", "run", "--out", ".", option])
    assert [path.name for path in Path().iterdir()] == ["result.json"]


def test_strict_is_incomplete_everywhere(capsys):
    command = ["hil", "run", "--bench", SHIPPED, "--virtual", "--quick", "--strict", "--out", "."]
    assert main(command) == main(["hil", "replay", "result.json"]) == 3
    assert capsys.readouterr().out.count("INCOMPLETE:") == 2
    assert json.loads(Path("result.json").read_text())["verdict"] == "incomplete"
    assert "<title>INCOMPLETE" in Path("report.html").read_text("utf-8")
    assert [suite.errors for suite in JUnitXml.fromfile("junit.xml")] == [1]


def test_a_failure_stands_although_the_clock_has_gone_back(monkeypatch):
    def test(defect):
        bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"), defect=defect)
        run(bench=bench, only=["identity"], serial="7", out=f"results/{defect}")

    test(None)
    monkeypatch.setattr(time, "time", lambda: 60.0)
    monkeypatch.setattr("isl976xx_hil.attempt._now", lambda: "1970-01-01T00:01:00+00:00")
    test("wrong-id")
    assert final_yield() == "0% (0 of 1)"


def test_a_folder_that_vanishes_costs_neither_the_verdict_nor_the_result(
    monkeypatch, capsys, tmp_path
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    source = "@scenario('unplug')\ndef unplug(s): os.rmdir('stick'); open('stick', 'x').close()"
    Path("own.py").write_text(f"import os\nfrom isl976xx_hil import scenario\n{source}")
    options = "--scenarios own.py --only unplug --only identity --out stick"
    assert main(["hil", "run", *options.split()]) == 2
    printed = capsys.readouterr()
    (spare,) = tmp_path.glob("isl976xx-result-*")
    assert ("PASS: 1 pass" in printed.out, str(spare) in printed.err) == (True, True)
    assert load_result(spare / "result.json").verdict == "pass"


def test_a_run_that_stops_at_a_failure_has_its_times():
    result = run(bench=VirtualBench("isl97671a", defect="wrong-id"), stop_at_failure=True)
    assert 0 < result.durations["identity"] < result.bench_time


@pytest.mark.parametrize("name", ["out/result.json", "out/../out/bench.log", "b.toml"])
def test_a_vcd_overwrites_no_file_of_the_run(name, capsys):
    shutil.copy(SHIPPED, "b.toml")
    assert main(["hil", "run", "--bench=b.toml", "--virtual", "--out=out", "--vcd", name]) == 2
    assert "this run uses that file" in capsys.readouterr().err


def test_a_virtual_bench_has_its_own_board_and_can_be_used_again():
    bench = VirtualBench("isl97676", wiring=quick_bench("isl97676"))
    first, second = (run(bench=bench, quick=True) for _ in range(2))
    assert (first.board["part"], first.verdict, first.checks) == ("ISL97676", "pass", second.checks)
    with open_session(bench=bench) as session:
        assert session.board.part.name == "ISL97676"


def test_the_result_holds_the_bench_file_and_the_versions():
    assert main(["hil", "run", "--bench", SHIPPED, "--virtual", "--only=identity", "--out=."]) == 0
    result = load_result("result.json")
    assert result.bench_file == tomllib.loads(Path(SHIPPED).read_text("utf-8"))
    assert result.libraries["pyftdi"] == pyftdi.__version__
    assert result.system.startswith(platform.system())


@pytest.mark.parametrize("command", ["run --quick", "doctor"])
def test_the_log_has_each_instrument_and_v_shows_the_same(command, capsys, sigrok):
    assert main(["hil", *command.split(), "--out=.", "-v"]) == 0
    text = Path("bench.log").read_text("utf-8")
    for words in ("I2C 0x2C, write [03], read 1 -> c8", "I2C 0x40", "*IDN?", "sigrok-cli"):
        assert words in text
    assert capsys.readouterr().err == text


def test_nothing_is_written_during_a_measurement():
    terminal = io.StringIO()
    with log.logging_to(terminal), open_session() as session:
        session.light(0.5)
        session.measure_currents()
        assert terminal.getvalue() == ""
    assert "sensor 0x40: mA" in terminal.getvalue()


def test_doctor_rehearses_a_bench_file_and_logs_a_bench_that_does_not_open(plug_in):
    assert main(["hil", "doctor", "--bench", SHIPPED, "--virtual", "--out=a"]) == 0
    rig, where = plug_in()
    rig.adapters[0].plugged = False
    assert main(["hil", "doctor", *where]) == 3
    (path,) = Path().glob("results/*-doctor/bench.log")
    assert "No adapter matches" in path.read_text("utf-8")
