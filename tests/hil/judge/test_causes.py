"""What a failed run says is wrong, on boards that were built with a known fault."""

import gzip
import json
import re

import pytest

from firmware import ROOT
from isl976xx_hil import VirtualBench, load_bench, replay, run
from isl976xx_sim.virtual import OPEN_CIRCUIT, Assembly
from support.boards import quick_bench
from support.line_faults import faulty_run, first_set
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
    assert re.match(r"Each string, lit alone, carries 11\d% of the expected", result.symptoms[0])
    words = r"RSET looks like (.*) kΩ, not 20.5 kΩ"
    assert float(re.match(words, cause.message)[1]) == pytest.approx(18.2, rel=0.035)
    assert [result.checks[place] for place in cause.checks] == result.failures


@pytest.mark.parametrize(
    ("faults", "named"),
    [
        ({"strings": {3: OPEN_CIRCUIT}}, {"string 3"}),
        ({"strings": {2: 0.7}}, {"string 2"}),
        ({"missing": frozenset({"power"})}, {"power", "boost", "inductor", "cout"}),
        ({"missing": frozenset({"en"})}, {"en", "bus", "chip", "part"}),
        ({"missing": frozenset({"boost"})}, {"boost", "inductor", "cout"}),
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
def test_a_bad_chip_is_among_the_suspects(defect):
    only = ["identity", "each channel", "DC sweep", "full current"]
    result = run(bench=VirtualBench("isl97671a", wiring=SHIPPED, defect=defect), only=only)
    assert "chip" in result.causes[0].suspects


@pytest.mark.parametrize("quick", [True, False])
def test_a_dead_sink_is_not_taken_for_a_wrong_rset(quick):
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"), defect="dead-channel")
    assert bench.rig.circuit.chips[0].power.variation.channel_gains[3] == 0
    first = run(bench=bench, quick=quick).causes[0]
    assert first.suspects == ("chip", "string 3")
    assert "CH3" in first.message


@pytest.mark.parametrize("seed", range(18))
def test_faults_that_were_modelled_apart_from_the_diagnosis(seed):
    truth, result = faulty_run(first_set.FAULTS, seed + (36 if seed == 15 else 0))
    assert result.symptoms
    assert truth.right & set(result.causes[0].suspects), truth
    assert truth.chip in (None, result.causes[0].chip)


def test_neighbouring_strings_suggest_the_connector():
    unplugged = Assembly(strings=dict.fromkeys((3, 4, 5), OPEN_CIRCUIT))
    result = run(bench=VirtualBench("isl97671a", wiring=SHIPPED, _assembly=unplugged), quick=True)
    assert result.symptoms == [
        "CH3, CH4 and CH5 carry no current. VOUT rises to 42 V when they are on."
    ]
    assert suspects(result) == [{"leds", "string 3", "string 4", "string 5"}]
    assert "connector" in result.causes[0].message


def test_a_fault_on_one_chip_of_a_chain_is_given_its_chip_and_the_datasheets_pin():
    wiring = quick_bench("isl97686", supply="")
    (cause,) = built("isl97686", wiring, components={"rset": 1.25}, chip=1).causes
    assert (cause.suspects[0], cause.chip) == ("rset", 1)
    result = built("isl97686", wiring, strings={9: OPEN_CIRCUIT})
    assert (result.causes[0].suspects, result.causes[0].chip) == (("string 9",), 2)
    assert result.symptoms[0].startswith("Chip 2: CH2 carries no current.")
    assert "Each channel alone: CH2 of chip 2" in [check.label for check in result.failures]


def test_a_part_with_no_bus_names_both_missing_strings_and_rset():
    strings = dict.fromkeys((0, 1), OPEN_CIRCUIT)
    assert suspects(built("isl97676", quick_bench("isl97676"), strings=strings)) == [
        {"leds", "rset"}
    ]


def test_a_sensor_at_its_full_scale_gives_only_a_bound():
    result = built(components={"rset": 0.04})
    assert "at least" in result.symptoms[0]
    assert " or less, not 20.5 kΩ" in result.causes[0].message


def test_a_run_that_stopped_early_says_so():
    result = built(options={"stop_at_failure": True, "quick": True}, strings={3: OPEN_CIRCUIT})
    assert "stopped early" in result.causes[0].message


def test_dropped_transfers_are_counted_and_blamed_on_the_bus():
    result = run(
        bench=VirtualBench("isl97671a", wiring=SHIPPED, defect="occasional-nack"), quick=True
    )
    assert re.fullmatch(r"\d of \d+ transfers were not acknowledged\.", result.symptoms[0])
    assert result.causes[0].suspects == ("bus",)


def test_an_assumed_limit_that_is_all_that_failed_has_its_key_named():
    bench = VirtualBench("isl97671a", wiring=SHIPPED, defect="offset")
    message = run(bench=bench, only=["DC sweep"]).causes[0].message
    assert "limits.offset" in message
    assert "hil learn" in message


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
