"""An OVP level above the part's rating: 1.22 V × (1 + 1 MΩ / 24 kΩ) is 52 V, on a 45 V part."""

import pytest

from isl976xx_hil import VirtualBench, run
from isl976xx_sim.virtual import Assembly
from support.boards import quick_bench

FAULTS = ["OVP", "open string", "shorted LEDs"]


def with_24k(name, only, **changes):
    wrong = Assembly(components={"ovp_lower": 24 / 30})
    bench = VirtualBench(name, wiring=quick_bench(name, **changes), _assembly=wrong)
    recording = bench.rig.sim.record()
    return run(bench=bench, only=only), max(sample.vout for sample in recording.samples[0])


def kinds(result):
    return [each["kind"] for each in result.stimuli]


def test_the_lowest_vout_shows_it_with_no_string_opened():
    result, highest = with_24k("isl97671a", FAULTS)
    (failure,) = result.failures
    assert failure.measured == pytest.approx(52, rel=0.04)
    assert ("open" in kinds(result), highest < 45) == (False, True)
    assert result.causes[0].suspects == ("ovp_lower", "ovp_upper")


def test_with_no_safer_sign_the_string_is_closed_at_once_and_no_other_fault_is_made():
    result, _ = with_24k("isl97676", FAULTS)
    assert (result.verdict, "rating of 45 V" in result.problem) == ("fail", True)
    assert (kinds(result).count("open"), "short" in kinds(result)) == (1, False)
    opened, closed = (each["time"] for each in result.stimuli if each["kind"] in ("open", "repair"))
    assert closed - opened < 0.012  # the relay's 5 ms and VOUT's rise; the chip would take 30 ms


def test_where_it_cannot_be_seen_the_verdict_says_so():
    result, _ = with_24k("isl97676", ["OVP"], allow_faults=False)
    assert result.unseen == ["the OVP level"]


def test_a_sound_board_shows_its_level():
    (check,) = run("isl97676", only=["OVP"]).checks
    assert (check.verdict, check.measured) == ("pass", pytest.approx(1.21 * 1030 / 30, rel=0.04))


def test_no_string_is_opened_after_vout_has_been_too_high():
    wrong = Assembly(components={"ovp_lower": 21 / 30})  # its floor is 38 V
    bench = VirtualBench("isl97676", wiring=quick_bench("isl97676"), _assembly=wrong)
    result = run(bench=bench, only=["full current", *FAULTS])
    assert (result.verdict, {"open", "short"} & set(kinds(result))) == ("fail", set())
