"""Relay modules of either polarity, and bench files that are wrong about it."""

from dataclasses import replace

import pytest

from firmware import ROOT
from isl976xx_boards import FileError
from isl976xx_hil import BenchError, VirtualBench, load_bench, open_session, run
from isl976xx_hil.bench.file import Relay
from isl976xx_hil.cli import main
from isl976xx_hil.doctor import doctor
from support.boards import currents, quick_bench
from support.process import on_a_pi
from support.stress import RatingWatch


def wiring(name, active_low, **changes):
    file = quick_bench(name, **changes)
    relays = {key: replace(relay, active_low=active_low) for key, relay in file.relays.items()}
    return replace(file, relays=relays)


def acting(rig):
    rig.sim.advance(0.1)
    strings = rig.circuit.chips[0].power.strings
    return [n for n, string in enumerate(strings) if string.open or string.lost]


def with_a_short_relay(folder, keys):
    text = (ROOT / "examples" / "benches" / "ft232h.toml").read_text("utf-8")
    path = folder / "bench.toml"
    path.write_text(f'{text}[fixture.short]\npin = "AC1"\nchannel = 0\n{keys}\n', "utf-8")
    return path


@pytest.mark.parametrize("name", ["isl97635a", "isl97686"])
def test_active_low_relays_work_and_are_released_however_a_run_ends(name):
    with VirtualBench(name, wiring=wiring(name, True)) as bench:
        doctor(name, bench, lambda *step: None)
        result = run(name, bench, only=["open string", "shorted LEDs", "full current"])
        assert (result.verdict, acting(bench.rig)) == ("pass", [])
        assert {"open", "short"} <= {each["kind"] for each in result.stimuli}
        with open_session(name, bench) as s:
            s.bench.relay("short", True)
            assert acting(bench.rig) == [0]
        assert acting(bench.rig) == []


@pytest.mark.parametrize(("said", "true"), [(None, True), (False, True), (True, False)])
def test_an_inverted_relay_is_found_before_anything_is_lit(said, true):
    bridge = {"short": Relay("AC1", 0, 9)}
    file = wiring("isl97635a", said, relays=bridge, allow_faults=False, sensor=None)
    advice, steps = rf"active_low = {str(true).lower()} under \[fixture\.short\]", []
    with VirtualBench("isl97635a", wiring=file, relays_active_low=true) as bench:
        bench.rig.sim.advance(0.1)
        watch = RatingWatch(bench.rig.circuit.chips)
        with pytest.raises(BenchError, match=advice):
            doctor("isl97635a", bench, lambda *step: steps.append(step))
        with pytest.raises(BenchError, match=advice):
            run("isl97635a", bench)
        assert (steps[-1], acting(bench.rig), watch.exceeded) == (("relay polarity", False), [], [])


@pytest.mark.parametrize("faults", [False, True])
def test_the_doctor_finds_a_string_on_the_wrong_contact(faults):
    file = quick_bench("isl97671a", allow_faults=faults)
    with VirtualBench("isl97671a", wiring=file) as bench:
        bench.rig.sim.advance(0.1)
        bench.rig.sim.open_string(5)
        with pytest.raises(BenchError, match=r"relays released.*other contact"):
            doctor("isl97671a", bench, lambda *step: None)


@pytest.mark.parametrize("command", [["hil", "run"], ["hil", "doctor"], ["set", "--on"]])
def test_a_relay_that_could_break_a_rating_needs_its_polarity(plug_in, tmp_path, capsys, command):
    rig, where = plug_in("isl97635a", with_a_short_relay(tmp_path, "leds = 9"))
    assert not load_bench(where[-1]).allow_faults
    assert main([*command, *where]) == 2
    error = capsys.readouterr().err
    assert "fixture.short.active_low: is missing" in error
    assert "rated for 28 V" in error  # the datasheet's absolute maximum
    assert not any(currents(rig.sim))
    with_a_short_relay(tmp_path, "leds = 9\nactive_low = false")
    assert main([*command, *where]) == 0


def test_so_does_one_that_could_take_vout_to_ovp_while_leds_are_bridged():
    relays = {"open": Relay("AC0", 5), "short": Relay("AC1", 0, 7, active_low=False)}
    file = quick_bench("isl97635a", relays=relays, supply="")
    with VirtualBench("isl97635a", wiring=file) as bench:
        with pytest.raises(FileError, match=r"fixture\.open\.active_low: is missing"):
            run("isl97635a", bench.file)
        with open_session("isl97635a", replace(bench.file, allow_faults=False)) as s:
            assert s.bench.answers()


def test_set_and_status_never_work_a_relay(plug_in, tmp_path):
    rig, where = plug_in("isl97635a", with_a_short_relay(tmp_path, "leds = 9\nactive_low = true"))
    rig.sim.advance(0.1)
    watch = RatingWatch(rig.circuit.chips)
    assert main(["set", *where, "--on"]) == main(["status", *where]) == 0
    assert (acting(rig), all(currents(rig.sim)[:6])) == ([], True)
    for keys, refusal in (("leds = 9", 2), ("leds = 9\nactive_low = false", 3)):
        with_a_short_relay(tmp_path, keys)
        assert main(["status", *where]) == 0
        assert (main(["set", *where, "--on"]), acting(rig)) == (refusal, [])
    assert main(["set", *where, "--off"]) == 0
    assert (acting(rig), watch.exceeded) == ([], [])


def test_an_active_low_relay_may_be_on_ad4():
    file = wiring("isl97671a", True, relays={"open": Relay("AD4", 5)}, supply="")
    with VirtualBench("isl97671a", wiring=file) as bench:
        with open_session("isl97671a", bench.file) as s, s.relay("open"):
            assert acting(bench.rig) == [5]
        assert acting(bench.rig) == []


def test_an_active_low_relay_on_a_pi(tmp_path):
    script = """
        from types import SimpleNamespace
        from isl976xx_hil import BenchFile, open_session
        from isl976xx_hil.bench_file import Relay

        pin = sim.pins["relay"] = SimpleNamespace(value=True)
        relays = {"open": Relay("D23", 5, active_low=True)}
        file = BenchFile(name="", url="blinka", relays=relays, allow_faults=True)
        with open_session("isl97671a", file) as s:
            print(pin.value)
            s.relay("open")
            print(pin.value)
        print(pin.value)
    """
    assert on_a_pi("isl97671a", script, TMPDIR=str(tmp_path)).split() == ["True", "False", "True"]
