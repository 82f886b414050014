import shutil

import pytest

from firmware import ROOT
from isl976xx_boards import load_board
from isl976xx_hil import VirtualBench, load_bench, runner, selftest
from isl976xx_hil.cli import main
from isl976xx_sim.virtual import DEFECTS, Assembly
from support.boards import ALL

BOARDS = {name: load_board(name) for name in [*ALL, "isl97673-pwm"]}


def share_of(name):
    """The boards that can have a defect take turns at it. `make soak` tries each on them all."""
    for number, defect in enumerate(DEFECTS.values()):
        able = [each for each, board in BOARDS.items() if defect.applies(board)]
        if able and able[number % len(able)] == name:
            yield defect.name


@pytest.mark.parametrize("name", BOARDS)
def test_every_defect_is_caught(name, monkeypatch, capsys, sigrok):
    only(monkeypatch, *(names := list(share_of(name))))
    assert main(["hil", "selftest", "--board", name, "--healthy", "0"]) == 0
    assert capsys.readouterr().out.count("caught by") == len(names) > 0


@pytest.mark.parametrize("factor", [0.2, 5])
def test_a_dimming_frequency_that_is_far_off_is_measured(factor, sigrok):
    bench = VirtualBench("isl97635a", _assembly=Assembly(components={"cfpwm": factor}))
    result = runner.run(bench=bench, only=["waveforms"], _causes=False)
    assert "frequency" in {check.probe for check in result.failures}


def test_there_are_30_kinds_and_more():
    assert sum(any(d.applies(load_board(name)) for name in ALL) for d in DEFECTS.values()) >= 30


def only(monkeypatch, *names):
    monkeypatch.setattr(selftest, "DEFECTS", {name: DEFECTS[name] for name in names})


def shorten_the_plan(monkeypatch, *words):
    whole = runner.plan

    def plan(board):
        return [each for each in whole(board) if any(word in each.title for word in words)]

    monkeypatch.setattr(runner, "plan", plan)


def test_without_the_instrument_it_is_named(monkeypatch):
    only(monkeypatch, "wrong-phase")
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert list(selftest.try_defects(load_board("isl97676"))) == [
        ("wrong-phase", "", "a logic analyser (sigrok-cli) on the CH pins")
    ]


def test_a_plan_with_a_hole_fails_the_selftest(monkeypatch, capsys):
    only(monkeypatch, "slow-time-out")
    whole = runner.plan
    monkeypatch.setattr(runner, "plan", lambda board: whole(board)[:2])
    assert main(["hil", "selftest", "--board", "isl97676", "--healthy", "0"]) == 1
    assert "MISSED" in capsys.readouterr().out


def test_a_bench_that_fails_has_caught_nothing(monkeypatch, capsys, sigrok):
    only(monkeypatch, "wrong-phase")
    monkeypatch.setattr(shutil, "which", lambda name: sigrok)
    monkeypatch.setenv("PATH", "")
    assert main(["hil", "selftest", "--board", "isl97676", "--healthy", "0"]) == 3
    assert "caught by" not in capsys.readouterr().out


def test_a_copy_of_your_own_bench_says_what_it_would_miss_and_what_would_help(monkeypatch, capsys):
    only(monkeypatch, "gain-high", "dead-channel", "wrong-phase")
    shorten_the_plan(monkeypatch, "full current", "phase")
    bench = str(ROOT / "examples" / "benches" / "ft232h.toml")
    assert main(["hil", "selftest", "--bench", bench, "--healthy", "1"]) == 0
    printed = capsys.readouterr().out
    assert "To catch gain-high: a 0.1% shunt of 1 Ω." in printed
    assert "To catch wrong-phase: a logic analyser" in printed
    assert "1 defects caught" in printed


def test_the_quick_plan_says_what_it_leaves_out(monkeypatch, capsys):
    only(monkeypatch, "bit-errors-when-fast", "dead-channel")
    assert main(["hil", "selftest", "--board", "isl97686", "--quick", "--healthy", "0"]) == 0
    assert "To catch bit-errors-when-fast: the whole plan." in capsys.readouterr().out


def test_the_advice_names_the_very_probe_relay_or_permission(monkeypatch, sigrok):
    advice = {
        "boost-too-slow": "on the switch node",
        "no-short-detection": "that bridges LEDs",
        "uvlo-high": "allow.brownout = true",
    }
    only(monkeypatch, *advice)
    shorten_the_plan(monkeypatch, "full current", "switching", "shorted", "undervoltage")
    wiring = load_bench(ROOT / "examples" / "benches" / "ft232h.toml")
    for trial in selftest.try_defects(load_board("isl97671a"), wiring=wiring):
        assert advice.pop(trial.defect) in trial.needs
    assert advice == {}


def test_a_copy_of_a_pi_bench_cannot_hold_the_bus_low_either():
    wiring = load_bench(ROOT / "examples" / "benches" / "raspberry-pi.toml")
    bench = VirtualBench("isl97671a", wiring=wiring, defect="low-bus-ignored")
    assert runner.run("isl97671a", bench, only=["bus held"]).unseen == ["a bus that is held low"]
