"""What a user's scenario can do to the supply and the relays."""

import math

import pytest

from isl976xx_boards import FileError
from isl976xx_hil import VirtualBench, open_session, run
from support.boards import quick_bench

TWO = """
from isl976xx_hil import scenario

@scenario("mine: first")
def first(s):
    s.light()
    {}
    s.check_range("got here", 1, 1, 1)

@scenario("mine: next")
def following(s):
    s.light()
    s.check_current("whole", s.full_current, counts=0)
    if s.bench.supply:
        s.check_range("VIN", s.bench.supply.volts(), 11.9, 12.1)
"""


@pytest.fixture
def play(tmp_path):
    def play(line, name="isl97671a", **changes):
        (tmp_path / "own.py").write_text(TWO.format(line), "utf-8")
        bench = VirtualBench(name, wiring=quick_bench(name, **changes))
        return run(name, bench, scenarios=tmp_path / "own.py", only=["mine"]).checks

    return play


def test_vin_sets_the_supply_and_the_reference_follows():
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"))
    with open_session("isl97671a", bench) as s:
        assert s.vin == 12
        s.light(0.2)
        for volts, share in ((16, 0.2), (6, 0.2), (0, 0)):
            s.vin = volts
            assert (s.vin, bench.rig.sim.vin) == (volts, pytest.approx(volts, abs=0.02))
            assert s.check_current("lit", s.full_current * share).verdict == "pass"


@pytest.mark.parametrize(
    ("name", "volts"),
    [("isl97671a", 16.1), ("isl97671a", -1), ("isl97671a", math.nan), ("isl97676", 2.9)],
)
def test_a_vin_that_the_board_does_not_take(name, volts):  # FN7600: EN at most VIN + 0.3 V
    bench = VirtualBench(name, wiring=quick_bench(name))
    with open_session(name, bench) as s:
        with pytest.raises(ValueError, match=r"vin must be [03] to"):
            s.vin = volts
        assert bench.rig.sim.vin == pytest.approx(12, abs=0.02)


@pytest.mark.parametrize(
    ("line", "verdict"),
    [
        ("s.vin = 9", "pass"),
        ("s.vin = 1; assert False", "fail"),
        ("s.relay('open'); assert s.measure_currents()[0].value < 105", "pass"),
        ("s.bench.relay('short', True); s.settle()", "pass"),
        ("with s.relay('short'): s.settle(); assert False", "fail"),
    ],
)
def test_the_next_scenario_finds_the_bench_as_usual(play, line, verdict):
    assert [check.verdict for check in play(line)] == [verdict, "pass", "pass"]


@pytest.mark.parametrize(
    ("line", "changes", "needs"),
    [
        ("s.vin = 9", {"supply": ""}, "supply"),
        ("s.vin = 6", {"allow_brownout": False}, "allow.brownout"),
        ("s.relay('open')", {"relays": {}}, "opens a string"),
        ("s.relay('short')", {"allow_faults": False}, "allow.faults"),
        ("s.relay('open')", {"name": "isl97676", "pins": {}}, "a wire to EN"),
    ],
)
def test_what_the_bench_cannot_do_skips_the_scenario(play, line, changes, needs):
    first, following, *_ = play(line, **changes)
    assert (first.verdict, needs in first.needs, following.verdict) == ("skip", True, "pass")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("s.relay('opne')", "'opne' is not a relay"),
        ("s.relay('open'); s.relay('short')", "one relay at a time"),
    ],
)
def test_a_mistake_is_blamed_on_its_line(play, line, complaint):
    with pytest.raises(FileError, match=f"line 7: .*{complaint}"):
        play(line)
