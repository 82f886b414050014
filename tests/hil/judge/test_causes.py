"""What a failed run says is wrong, on boards that were built with a known fault."""

import gzip
import json
import re

import pytest

from firmware import ROOT
from isl976xx_hil import VirtualBench, load_bench, replay, run
from isl976xx_sim.virtual import OPEN_CIRCUIT, Assembly
from support.boards import quick_bench
from support.misbuilt import is_found, misbuilt_run

SHIPPED = load_bench(ROOT / "examples" / "benches" / "ft232h.toml")


def built(name="isl97671a", wiring=SHIPPED, options=None, **faults):
    bench = VirtualBench(name, wiring=wiring, silicon=False, _assembly=Assembly(**faults))
    return run(bench=bench, **options or {"quick": True})


def suspects(result):
    return [set(cause.suspects) for cause in result.causes]


@pytest.mark.parametrize("seed", [0, 1, 4, 5, 6, 7, 8, 10, 11, 12])  # faults that this bench shows
def test_a_sample_of_drawn_boards(seed):
    truth, result = misbuilt_run(seed, quick=seed > 3)
    assert result.verdict == "fail", truth
    assert is_found(truth, result), truth


def test_a_wrong_rset_is_given_its_value_and_is_not_told_from_the_shunt():
    (cause,) = (result := built(components={"rset": 18.2 / 20.5})).causes
    assert cause.suspects == ("rset", "bench")
    words = r"All six channels carry 1\d% too much current. RSET looks like (.*) kΩ, not 20.5 kΩ"
    assert float(re.match(words, cause.message)[1]) == pytest.approx(18.2, rel=0.035)
    assert [result.checks[place] for place in cause.checks] == result.failures


@pytest.mark.parametrize(
    ("faults", "named"),
    [
        ({"strings": {3: OPEN_CIRCUIT}}, {"string 3"}),
        ({"strings": {2: 0.7}}, {"string 2"}),
        ({"missing": frozenset({"power"})}, {"power"}),
        ({"missing": frozenset({"en"})}, {"en", "chip", "part"}),
        ({"missing": frozenset({"boost"})}, {"boost", "inductor"}),
        ({"sensor_gain": -1}, {"bench"}),
        ({"sensor_gain": 0.015}, {"rset", "bench"}),  # the breakout's own shunt is still fitted
        ({"part": "ISL97673"}, {"part"}),
    ],
)
def test_one_fault_is_one_cause(faults, named):
    assert suspects(built(**faults)) == [named]


def test_two_faults_are_two_causes():
    found = suspects(built(components={"rset": 1.2}, strings={1: OPEN_CIRCUIT}))
    assert sorted(found, key=len) == [{"string 1"}, {"rset", "bench"}]


def test_a_bench_that_cannot_tell_the_strings_apart_names_none():
    result = built("isl97676", quick_bench("isl97676"), strings={4: OPEN_CIRCUIT})
    assert not any(name.startswith("string") for name in result.causes[0].suspects)
    assert result.causes[0].suspects[0] == "leds"


def test_an_analyser_finds_a_bridge(sigrok):
    assert suspects(built(wiring=None, bridged=(2, 3))) == [{"string 2", "string 3"}]


@pytest.mark.parametrize("defect", ["wrong-id", "weak-channel", "offset", "dac-bit-stuck-low"])
def test_a_bad_chip_sends_nobody_to_a_good_part(defect):
    only = ["identity", "each channel", "DC sweep", "full current"]
    result = run(bench=VirtualBench("isl97671a", wiring=SHIPPED, defect=defect), only=only)
    assert suspects(result) in ([set()], [{"chip", "part"}])


@pytest.mark.parametrize(("quick", "named"), [(True, ("string 3", "chip")), (False, ("chip",))])
def test_a_dead_sink_is_not_taken_for_a_wrong_rset(quick, named):
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"), defect="dead-channel")
    assert bench.rig.circuit.chips[0].power.variation.channel_gains[3] == 0
    first = run(bench=bench, quick=quick).causes[0]
    assert first.suspects == named
    assert "channel 3" in first.message.lower()


def test_a_replay_diagnoses_the_stored_measurements_alone(tmp_path):
    result = built(options={"quick": True, "out": tmp_path}, strings={3: OPEN_CIRCUIT})
    data = json.loads((tmp_path / "result.json").read_text())
    assert data["causes"][0]["suspects"] == ["string 3"]
    (tmp_path / "r.json").write_text(json.dumps(data | {"causes": [], "bench": {}}))
    assert replay(tmp_path / "r.json").causes == result.causes


def test_the_failures_of_the_releases_get_causes(tmp_path):
    failed = 0
    for packed in ROOT.glob("tests/released/*/results/*.json.gz"):
        if b'"verdict": "fail"' in (text := gzip.decompress(packed.read_bytes())):
            (tmp_path / "r.json").write_bytes(text)
            result = replay(tmp_path / "r.json")
            assert sum(len(cause.checks) for cause in result.causes) == len(result.failures)
            failed += 1
    assert failed
