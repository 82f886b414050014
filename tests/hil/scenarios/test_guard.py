"""A board with too small an RSET is stopped before its LEDs suffer, whatever is testing it."""

import contextlib
from dataclasses import replace

import pytest

from isl976xx_boards import load_board
from isl976xx_hil import VirtualBench, load_bench, load_result, replay, run
from isl976xx_hil.bench.template import new_bench_file
from isl976xx_hil.cli import main
from isl976xx_hil.summary import summarise
from isl976xx_sim.virtual import Assembly
from support.boards import ALL, FULL, board, board_text, currents, quick_bench
from support.overdrive import Overdrive


@pytest.fixture
def misbuilt(tmp_path, monkeypatch):
    """Plugs a board in under the file from `bench new`. Gives the arguments, the rig, a watch."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with contextlib.ExitStack() as stack:

        def plug(name, factor, key="rset", **changes):
            (tmp_path / "board.toml").write_text(board_text(name, **changes), "utf-8")
            made = load_board("board.toml")
            (tmp_path / "bench.toml").write_text(new_bench_file(made), "utf-8")
            wrong = Assembly(components={key: factor})
            bench = VirtualBench(made, wiring=load_bench("bench.toml"), _assembly=wrong, seed=3)
            rig = stack.enter_context(bench).rig
            for adapter, serial in zip(rig.adapters, ("FT1ABC", "FT2DEF"), strict=False):
                adapter.serial = serial
            return ["--board", "board.toml", "--bench", "bench.toml"], rig, Overdrive(rig)

        yield plug


@pytest.mark.parametrize("factor", [0.1, 0.2, 0.5, 0.65, 0.72, 0.76])
@pytest.mark.parametrize("name", ALL)
def test_a_run_stops_dark_and_names_rset(name, factor, misbuilt):
    where, rig, watch = misbuilt(name, factor)
    assert FULL[name] / factor > 1000 * rig.sim.board.max_current
    assert main(["hil", "run", *where, "--out", "out"]) == 1
    assert watch.seconds <= 0.25
    assert not any(currents(rig.sim))
    result = load_result("out/result.json")
    assert result.causes[0].suspects[0] == "rset"
    assert replay("out/result.json").checks == result.checks


@pytest.mark.parametrize("percent", range(78, 88))
@pytest.mark.parametrize("name", ["isl97635a", "isl97676", "isl97686"])
def test_a_current_that_is_near_the_rating(name, percent, misbuilt):
    where, _, watch = misbuilt(name, percent / 100)
    assert main(["hil", "run", *where, "--quick"]) == 1
    assert watch.seconds <= 0.25


@pytest.mark.parametrize("name", ["isl97671a", "isl97686"])
def test_a_gross_error_is_found_with_no_overdrive_at_all(name, misbuilt):
    where, _, watch = misbuilt(name, 0.1)
    assert main(["hil", "run", *where]) == 1
    assert watch.seconds == 0


@pytest.mark.parametrize("factor", [0.1, 0.6])
@pytest.mark.parametrize("command", ["station", "curves", "doctor", "identify"])
def test_every_command_is_guarded(command, factor, misbuilt, monkeypatch, tmp_path):
    where, rig, watch = misbuilt("isl97686", factor)
    (tmp_path / "scans").write_text("001\n")
    with open("scans") as scans:
        monkeypatch.setattr("sys.stdin", scans)
        assert main(["hil", command, *where]) == 1
    assert watch.seconds <= 0.25
    assert not any(currents(rig.sim))


def test_the_pytest_fixture_stops_the_whole_session(misbuilt, pytester, tmp_path):
    with contextlib.chdir(tmp_path):
        _, _, watch = misbuilt("isl97671a", 0.76)
    pytester.makepyfile("def test_a(bench): bench.light()\ndef test_b(bench): bench.light()")
    where = ("--isl-board", tmp_path / "board.toml", "--isl-bench", tmp_path / "bench.toml")
    outcome = pytester.runpytest_inprocess("-pno:labgrid", *where)
    outcome.assert_outcomes(errors=1)
    outcome.stdout.fnmatch_lines(["*Each string is rated for 25 mA*"])
    assert outcome.ret == 1
    assert watch.seconds <= 0.25


def test_the_second_current_setting_is_approached_too(misbuilt):
    where, _, watch = misbuilt("isl97686", 0.25, "rset2")
    assert main(["hil", "run", *where, "--out", "out"]) == 1
    assert watch.seconds == 0
    assert "rset2" in load_result("out/result.json").causes[0].suspects


def test_a_sensor_whose_full_scale_is_below_the_rating(misbuilt):
    """1 Ω reads up to 163.84 mA (SLYS022), and six LEDs of 30 mA may take 180."""
    where, _, watch = misbuilt("isl97671a", 0.65, leds={"max_current": "30mA"})
    assert main(["hil", "curves", *where]) == 1
    assert watch.seconds <= 0.25


def test_one_string_that_is_over_its_rating_stops_the_run_when_it_is_lit_alone():
    with VirtualBench("isl97671a", wiring=quick_bench("isl97671a")) as bench:
        power = bench.rig.circuit.chips[0].power
        power.variation = replace(power.variation, channel_gains=(1, 1, 1.4, 1, 1, 1))
        result = run(bench=bench)
    assert "with one string switched on" in result.problem
    assert "open string" in result.not_run


def test_a_board_files_limits_do_not_move_the_stop():
    lax = board("isl97635a", limits={"accuracy": "45%"})
    wiring = quick_bench("isl97635a", supply="")
    wiring = replace(wiring, sensor=replace(wiring.sensor, shunt=0.5))
    result = run(
        bench=VirtualBench(lax, wiring=wiring, _assembly=Assembly(components={"rset": 0.7}))
    )
    assert "rated for 25 mA" in result.problem


@pytest.mark.parametrize("factor", [0.1, 0.5])
@pytest.mark.parametrize("name", ALL)
def test_with_no_sensor_the_supply_shows_it(name, factor):
    wrong = Assembly(components={"rset": factor})
    with VirtualBench(name, wiring=quick_bench(name, sensor=None), _assembly=wrong) as bench:
        watch = Overdrive(bench.rig)
        result = run(bench=bench)
    assert result.verdict == "fail"
    assert result.causes[0].suspects[0] == "rset"
    assert watch.seconds <= (0.25 if factor == 0.1 else 0.45)


def test_with_neither_the_verdict_says_so(tmp_path, capsys):
    (tmp_path / "bench.toml").write_text('format = 1\n[adapter]\nurl = "ftdi://ftdi:232h/1"')
    where = ["--bench", str(tmp_path / "bench.toml"), "--virtual", "--out", str(tmp_path)]
    assert main(["hil", "run", "--quick", *where]) == 0
    verdict = next(line for line in capsys.readouterr().out.splitlines() if "PASS" in line)
    for text in (
        verdict,
        *((tmp_path / n).read_text("utf-8") for n in ("report.html", "junit.xml")),
    ):
        assert "The LEDs were not protected" in text


@pytest.mark.parametrize(("lacking", "verdict"), [({}, "pass"), ({"sensor": None}, "fail")])
def test_a_retest_clears_the_stop_only_on_a_bench_that_could_stop(lacking, verdict, tmp_path):
    wiring, wrong = quick_bench("isl97671a", supply=""), Assembly(components={"rset": 0.1})
    first = VirtualBench("isl97671a", wiring=wiring, _assembly=wrong)
    again = VirtualBench("isl97671a", wiring=replace(wiring, **lacking))
    for name, bench in (("first", first), ("again", again)):
        run(bench=bench, quick=True, serial="7", out=tmp_path / name)
    assert summarise([tmp_path], tmp_path).batches[0].units[0].verdict == verdict
