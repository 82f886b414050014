"""A steady run of frames from the FT232H, and the checks of VSYNC that rest on it."""

import itertools
from dataclasses import replace

import pytest

from isl976xx_hil import VirtualBench, open_session, replay, run
from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.virtual_bench import full_bench
from isl976xx_hil.reports.text import _stimulus
from isl976xx_hil.scenarios import vsync
from isl976xx_sim.virtual.ft232h import UsbHost
from support.boards import board, quick_bench
from support.sigrok import decode

SYNCED = board("isl97686", chips=1, straps={"vsync": "240Hz"})
BLIND = replace(full_bench(SYNCED), analyser=None, supply="")


def named(result, end):
    return next(check for check in result.checks if check.name.endswith(end))


@pytest.mark.parametrize(("mode", "rate"), [(0, 30), (1, 300)])
def test_frames_come_evenly_from_a_slow_host_that_is_free_meanwhile(mode, rate, sigrok, tmp_path):
    made = board("isl97686", chips=1, straps={"vsync": "240Hz"}, layout={"spi_mode": mode})
    bench = VirtualBench(made, wiring=BLIND, host=UsbHost(round_trip=16e-3))
    with open_session(made, bench) as s:
        sim, edges = bench.rig.sim, []
        s.light()
        sim.pins["cs"].watchers.append(lambda: edges.append(sim.time))
        trace, began = bench.rig.trace(), sim.time
        with s.bench.steady_frames(rate, 0) as frames:
            frames.sustain(0.15)
            assert sim.time - began < 0.04
            frames.sustain(0.25)
            assert frames.finish()
        trace.save(tmp_path / "run.vcd")
        rates = [1 / (b - a) for a, b in itertools.pairwise(edges[1::2])]
    assert len(rates) >= 0.25 * rate - 1
    assert rates == pytest.approx([frames.rate] * len(rates), rel=1e-3)
    assert 30 <= frames.rate <= 300  # FN7953, VSYNC Function
    assert frames.rate == pytest.approx(rate, rel=0.005)
    spi = f"spi:clk=SCK:mosi=MOSI:cs=CS:cpol={mode}"  # mode 2 samples on the edge of mode 1
    assert decode(tmp_path / "run.vcd", spi, "mosi-data") == ["FF"] * 5 * (len(rates) + 1)


def test_table_1s_frequency_at_each_rate_and_the_same_in_a_replay(sigrok, tmp_path):
    result = run(SYNCED, only=["VSYNC"], out=tmp_path)
    assert {check.verdict for check in result.checks} == {"pass"}
    for rate, hertz in (*((n, 240) for n in (30, 60, 120, 180, 240, 300)), (126, 252)):
        check = named(result, f"frequency at {rate} frames a second")
        assert (check.measured, check.expected) == pytest.approx((hertz, hertz), rel=0.005)
    runs = [_stimulus(each) for each in result.stimuli if each["kind"] == "frames"]
    assert runs[:2] == ["that frame again, 60.038 times a second", "frames stop"]
    assert len(runs) == 2 * len(result.checks)
    assert replay(tmp_path / "result.json").checks == result.checks


@pytest.mark.parametrize(
    ("defect", "check"),
    [
        ("vsync-never-locks", "waveforms: frequency in VSYNC mode"),
        ("vsync-wrong-multiple", "waveforms: frequency in VSYNC mode"),
        ("vsync-range-missing", "VSYNC: frequency at 300 frames a second"),
    ],
)
def test_a_bad_pll_fails(defect, check, sigrok, monkeypatch):
    monkeypatch.setattr(vsync, "_LOCK_TIMES", (0.2,))
    monkeypatch.setattr(vsync, "_RATES", (240, 300))
    bench = VirtualBench(SYNCED, defect=defect)
    result = run(SYNCED, bench, only=[check.partition(":")[0]], stop_at_failure=True)
    assert [each.name for each in result.failures] == [check]


def test_a_pll_that_takes_two_seconds_passes(sigrok):
    with VirtualBench(SYNCED) as bench:
        chain, sim = bench.rig.circuit.chain, bench.rig.sim
        healthy, unlocked = chain._vsync_scale, [0.0]

        def slowly():
            unlocked[0] = unlocked[0] if chain.locked else sim.time
            return healthy() if sim.time - unlocked[0] > 2 else 1.0

        chain._vsync_scale = slowly
        check = named(run(SYNCED, bench, only=["waveforms"]), "frequency in VSYNC mode")
    assert (check.verdict, check.measured) == ("pass", pytest.approx(240 * 57 / 60, rel=0.005))


def test_a_run_that_the_host_breaks_is_a_skip(sigrok):
    host = UsbHost(round_trip=0.3)  # at 300 Hz, one write outlasts the frames in it
    wiring = replace(full_bench(SYNCED), sensor=None, supply="")
    with open_session(SYNCED, VirtualBench(SYNCED, wiring=wiring, host=host)) as s:
        s.light(0.25)
        vsync.check_lock(s, "lock", 294, 300)
    assert [(c.verdict, c.needs) for c in s.checks] == [("skip", lacks.STEADY_FRAMES.needs)]


@pytest.mark.parametrize(
    ("wiring", "words"), [(BLIND, "logic analyser"), (replace(BLIND, copies_a_host=True), "FT232H")]
)
def test_a_bench_that_cannot_see_vsync_says_so(wiring, words):
    result = run(SYNCED, VirtualBench(SYNCED, wiring=wiring), only=["VSYNC"])
    assert words in result.checks[-1].needs
    assert "VSYNC" in result.unseen


def test_analog_dimming_is_a_skip_that_says_what_it_takes():
    made = board("isl97686", components={"rdim": "1M"})
    result = run(made, VirtualBench(made, wiring=quick_bench("isl97686")), only=["analog"])
    assert "voltage on rdim" in named(result, "LED current against VDIM").needs
