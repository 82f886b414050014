"""No pass for what was not checked, and no failure for what is not the board's fault."""

import json
import signal
from dataclasses import replace

import pytest

from isl976xx_hil import BenchError, VirtualBench, load_result, run, runner
from isl976xx_hil.cli import main
from isl976xx_hil.scenarios.session import Session
from isl976xx_hil.summary import summarise
from isl976xx_sim.virtual import Assembly
from support.boards import I2C, board_text, quick_bench
from support.process import python

HEADER = "# Scenarios\nfrom isl976xx_hil import scenario\n"
SHIPPED = "examples/benches/ft232h.toml"


@pytest.fixture
def hil(tmp_path, capsys):
    def command(words, *more):
        status = main(["hil", *words.split(), *map(str, more), "--out", str(tmp_path)])
        return status, "".join(capsys.readouterr())

    return command


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("@scenario('mine')\nasync def f(s): assert False", "line 3: TypeError: a scenario with"),
        ("@scenario('mine')\ndef f(s):\n yield\n assert False", "line 3: TypeError: a scenario"),
        ("@scenario('mine')\nasync def f(s): yield", "would never run"),
        ("def g(s): yield\n@scenario('mine')\ndef f(s): return g(s)", "line 4: TypeError: a"),
        ("@scenario('mine', when=lambda b: b.nope)\ndef f(s): pass", "line 3: AttributeError"),
        ("@scenario('mine', when=False)\ndef f(s): pass", "line 3: TypeError"),
        ("@scenario('a')\ndef f(s): assert 0\n@scenario('mine')\ndef f(s): pass", "defined twice"),
        ("import pytest\n@scenario('mine')\ndef f(s): pytest.skip()", "line 5: Skipped"),
    ],
)
def test_a_scenario_that_could_not_do_its_work_is_refused(source, words, hil, tmp_path):
    (tmp_path / "own.py").write_text(HEADER + source)
    status, printed = hil("run --only mine --only identity --scenarios", tmp_path / "own.py")
    assert words in printed
    assert status == 2


def test_an_assert_holds_under_pythons_optimiser(tmp_path):
    (tmp_path / "own.py").write_text(HEADER + "@scenario('mine')\ndef f(s): assert False")
    script = f"""
        from isl976xx_hil import run
        print(run(only=["mine", "identity"], scenarios={str(tmp_path / "own.py")!r}).verdict)
    """
    assert python(script, PYTHONOPTIMIZE="1") == "fail\n"


@pytest.mark.parametrize("kind", [RuntimeError, ValueError, NotImplementedError, KeyError])
@pytest.mark.parametrize("command", ["run --quick", "curves", "doctor"])
def test_an_error_of_ours_is_neither_the_chips_nor_the_users(
    kind, command, hil, monkeypatch, tmp_path
):
    def broken(*arguments, **options):
        raise kind("a slip")

    monkeypatch.setattr(Session, "measure_currents", broken)
    status, printed = hil(f"{command} --virtual --bench {SHIPPED}")
    assert status == 3
    assert "an error in isl976xx itself" in printed
    assert "in broken" in (tmp_path / "bench.log").read_text("utf-8")
    if command.startswith("run"):
        assert load_result(tmp_path / "result.json").verdict == "incomplete"


def test_a_foreign_id_is_still_the_boards_failure():
    result = run(bench=VirtualBench("isl97671a", defect="wrong-id"), only=["identity"])
    assert "not an ISL976xx" in result.failures[0].name


def test_a_failure_keeps_its_status_when_the_bench_then_stops_the_run(hil, monkeypatch, tmp_path):
    """40 mA is within these LEDs' rating, but more than the supply is set to give."""
    (tmp_path / "board.toml").write_text(board_text("isl97671a", leds={"max_current": "60mA"}))
    wiring = quick_bench("isl97671a", relays={})
    wiring = replace(wiring, sensor=replace(wiring.sensor, shunt=0.3))
    wrong = Assembly(components={"rset": 0.5})
    monkeypatch.setattr(
        "isl976xx_hil.cli.run.bench_of",
        lambda arguments, board, *_: VirtualBench(board, wiring=wiring, _assembly=wrong),
    )
    status, printed = hil("run --only current --only regulation --board", tmp_path / "board.toml")
    assert "The supply is at its limit" in printed
    assert status == 1


@pytest.mark.parametrize("name", I2C)
def test_reserved_bits_of_the_status_are_not_checked(name):
    with VirtualBench(name, wiring=quick_bench(name)) as bench:
        chip = bench.rig.circuit.chips[0]
        load = chip.load
        chip.load = lambda register: load(register) | (0xC0 if register == 0x02 else 0)
        only = ["on and off", "defaults", "read-only", "open string", "shorted"]
        assert run(bench=bench, only=only).failures == []


def test_the_quick_plan_says_that_it_did_not_see_the_ovp_level(hil):
    words = f"run --quick --skip waveforms --board isl97635a --virtual --bench {SHIPPED}"
    status, printed = hil(words, "--defect", "missing-ovp-upper", "--strict")
    assert "Not seen: the OVP level" in printed
    assert status == 3


def test_a_pass_says_what_no_bench_tests(hil, tmp_path):
    printed = hil("run --only identity")[1]
    for text in (
        printed,
        *((tmp_path / n).read_text("utf-8") for n in ("report.html", "junit.xml")),
    ):
        assert "COUT, CIN, the inductor" in text


def test_scenarios_that_were_not_reached_are_listed(hil, tmp_path):
    printed = hil("run --fail-fast --defect wrong-id")[1]
    assert "Line regulation" in printed.partition("not run")[2]
    assert (
        "Line regulation" in (tmp_path / "report.html").read_text("utf-8").partition("Not run")[2]
    )
    assert "line regulation" in json.loads((tmp_path / "result.json").read_text())["not_run"]
    assert 'name="line regulation">\n      <skipped' in (tmp_path / "junit.xml").read_text("utf-8")


@pytest.mark.parametrize("count", [2, 100])
def test_a_supply_that_answers_not_a_number(count):
    with VirtualBench("isl97671a", wiring=quick_bench("isl97671a")) as bench:
        ended = []

        def spoil(title, checks):
            bench.rig.supply.no_reading = count

        try:
            run(bench=bench, only=["identity", "line reg"], progress=spoil, on_end=ended.append)
        except BenchError as error:
            assert "9.91000000E+37" in str(error)  # noqa: PT017
    assert ended[0].verdict == ("pass" if count == 2 else "incomplete")
    efficiencies = [check.measured for check in ended[0].checks if check.unit == "%"]
    assert [80 < each < 100 for each in efficiencies] == ([True] if count == 2 else [])


@pytest.mark.parametrize("order", [("run", "curves", "doctor"), ("curves", "doctor", "run")])
def test_commands_that_share_a_folder_keep_their_logs(order, hil, tmp_path):
    for command in (*order, *order):
        more = ["--only", "identity"] if command == "run" else []
        hil(f"{command} --virtual --bench {SHIPPED}", *more)
    logs = {path.name: path.read_text("utf-8") for path in tmp_path.glob("*.log")}
    assert "scenario: identity" in logs["bench.log"]
    assert "scenario: Channel matching" in logs["curves.log"]
    assert "ok: adapter" in logs["doctor.log"]


def test_ctrl_c_during_the_diagnosis_waits_for_it(hil, monkeypatch, tmp_path):
    diagnose = runner.diagnose

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return diagnose(*arguments)

    monkeypatch.setattr(runner, "diagnose", interrupted)
    assert hil("run --only current --defect open-string")[0] == 130
    assert summarise([tmp_path], tmp_path).batches[0].advice == ""


def test_a_wrong_second_resistor_fails_on_any_chip_of_a_chain():
    wrong = Assembly(components={"rset2": 1.3}, chip=2)
    result = run(bench=VirtualBench("isl97686", _assembly=wrong), only=["CSEL"])
    assert [check.name for check in result.failures] == ["CSEL: current_level = 2, on chip 2"]
    assert (result.causes[0].chip, result.causes[0].suspects[0]) == (2, "rset2")
