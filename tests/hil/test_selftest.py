import shutil

import pytest

from firmware import ROOT
from isl976xx_boards import load_board
from isl976xx_hil import VirtualBench, load_bench, runner, selftest
from isl976xx_hil.cli import main
from isl976xx_sim.virtual import DEFECTS, Assembly
from support.boards import ALL

BOARDS = {name: load_board(name) for name in [*ALL, "isl97673-pwm"]}


# The scenario that is there to catch each of these. Any other defect fails early in the plan.
CAUGHT_LATE = {
    "dpst-ignores-the-pin": "DPST",
    "low-bus-ignored": "bus held low",
    "bus-mode-follows-the-pin": "modes, with the PWM pin pulsing",
    "wrong-phase": "phase shift",
    "uvlo-high": "undervoltage level",
    "no-short-detection": "shorted LEDs",
    "vsync-stuck-on": "VSYNC off",
    **dict.fromkeys(("dac-bit-stuck-low", "offset"), "DC sweep"),
    **dict.fromkeys(("weak-channel", "strong-channel"), "each channel alone"),
    **dict.fromkeys(("fsw-bit-inverted", "boost-too-slow", "wrong-rosc"), "switching frequency"),
    **dict.fromkeys(("latch-does-not-clear", "latch-does-not-hold"), "open string"),
    **dict.fromkeys(("no-channel-retry", "slow-time-out", "flag-stuck-high"), "open string"),
    **dict.fromkeys(("channels-bridged", "channels-swapped"), "waveforms"),
    **dict.fromkeys(("dimming-too-fast", "wrong-dimming-part"), "waveforms"),
}


def boards_and_defects():
    """The boards that can have a defect take turns at it. `make soak` tries each on them all."""
    for number, defect in enumerate(DEFECTS.values()):
        if able := [each for each, board in BOARDS.items() if defect.applies(board)]:
            yield able[number % len(able)], defect.name


@pytest.mark.parametrize(("name", "defect"), list(boards_and_defects()))
def test_every_defect_is_caught(name, defect, monkeypatch, capsys, sigrok):
    only(monkeypatch, defect)
    shorten_the_plan(monkeypatch, CAUGHT_LATE.get(defect, ""))
    assert main(["hil", "selftest", "--board", name, "--healthy", "0"]) == 0
    assert "1 defects caught" in capsys.readouterr().out


@pytest.mark.parametrize("factor", [0.2, 5])
def test_a_dimming_frequency_that_is_far_off_is_measured(factor, sigrok):
    bench = VirtualBench("isl97635a", _assembly=Assembly(components={"cfpwm": factor}))
    result = runner.run(bench=bench, only=["waveforms"], _causes=False)
    assert "frequency" in {check.probe for check in result.failures}


def test_there_are_70_kinds_and_the_bundled_boards_can_have_all_but_four():
    assert len(DEFECTS) == 70
    assert DEFECTS.keys() - {defect for _, defect in boards_and_defects()} == {
        *("strings-swapped", "vsync-never-locks", "vsync-range-missing", "vsync-wrong-multiple")
    }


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
