"""The efficiency check divides what the sensors measure by what the supply gives."""

import pytest

from isl976xx_hil import VirtualBench, run
from isl976xx_sim import Simulator
from support.boards import quick_bench


@pytest.mark.parametrize(
    ("name", "percent", "verdict"),
    [
        ("isl97671a", 65, "fail"),
        ("isl97671a", 75, "pass"),
        ("isl97686", 95, "pass"),
        ("isl97686", 110, "fail"),
    ],
)
def test_a_board_of_known_efficiency(monkeypatch, name, percent, verdict):
    bench = VirtualBench(name, wiring=quick_bench(name))
    usual = Simulator.input_current.fget

    def drawn(sim):
        if sim is not bench.rig.sim:  # the reference
            return usual(sim)
        milliwatts = sum(sim.vouts) / len(sim.vouts) * sum(c.current for c in sim.channels)
        return milliwatts / (percent / 100) / sim.vin if milliwatts else usual(sim)

    monkeypatch.setattr(Simulator, "input_current", property(drawn))
    checks = run(name, bench, only=["line regulation"]).checks
    check = next(check for check in checks if check.probe == "efficiency")
    assert check.name == "line regulation: input power at full brightness"
    assert (check.measured, check.verdict) == (pytest.approx(percent, rel=0.02), verdict)
