"""Lots of good boards whose silicon differs from the model, each lot in a way of its own."""

import contextlib
import random
import tempfile
from dataclasses import replace
from pathlib import Path

from isl976xx_boards import load_board
from isl976xx_hil import BenchError, VirtualBench, load_bench, run
from isl976xx_hil.bench.template import new_bench_file
from isl976xx_hil.judge.limits_file import LimitsFile
from isl976xx_hil.learn import learn
from isl976xx_sim.virtual.assembly_faults import ASSEMBLY_FAULTS
from support.boards import ALL

WAYS = (
    lambda v, rng: {"gain": v.gain * 0.94},
    lambda v, rng: {"channel_gains": tuple(1 + rng.gauss(0, 0.012) for _ in range(6))},
    lambda v, rng: {"gain": v.gain * 1.04, "headroom": v.headroom * 1.5},
    lambda v, rng: {"gain": rng.gauss(0.98, 0.02), "edge_loss": rng.gauss(20e-6, 2e-6)},
)


class Lot:
    """Lots 0 to 19 are the five parts, each off the model in each of the four ways."""

    def __init__(self, number):
        self.number, self.board = number, load_board(ALL[number % 5])
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "bench.toml").write_text(new_bench_file(self.board), "utf-8")
            self.wiring = load_bench(Path(folder, "bench.toml"))

    def test(self, serial, limits=None, **faults):
        """The quick run of one board. All are on one bench, and so on one shunt."""
        seed, results = 1000 * self.number + serial, []
        bench = VirtualBench(self.board, wiring=self.wiring, seed=seed, shunt=0.3, **faults)
        rng = random.Random(seed)
        is_of_the_lot = faults.get("defect") != "wrong-part"  # another part is from another lot
        for chip in bench.rig.circuit.chips if is_of_the_lot else ():
            changes = WAYS[self.number // 5 % 4](chip.power.variation, rng)
            chip.power.variation = replace(chip.power.variation, **changes)
        bench.rig.circuit.load_changed()
        with contextlib.suppress(BenchError):
            run(bench=bench, quick=True, limits=limits, on_end=results.append, _causes=False)
        return results[0]

    def learned(self, count, tighten=False):
        lesson = learn({str(n): self.test(n) for n in range(count)}, tighten=tighten)
        return LimitsFile(self.board, "\n".join(lesson.lines))

    def caught(self, limits):
        """The faults of assembly that give a board of this lot no pass."""
        faults = [fault.name for fault in ASSEMBLY_FAULTS if fault.applies(self.board)]
        return {name for name in faults if self.test(900, limits, defect=name).verdict != "pass"}

    def caught_on_the_models_chips(self):
        def verdict(defect):
            bench, results = VirtualBench(self.board, wiring=self.wiring, **defect), []
            with contextlib.suppress(BenchError):
                run(bench=bench, quick=True, on_end=results.append, _causes=False)
            return results[0].verdict

        same = {"seed": 1000 * self.number + 900, "shunt": 0.3}
        faults = [fault.name for fault in ASSEMBLY_FAULTS if fault.applies(self.board)]
        return {name for name in faults if verdict(same | {"defect": name}) != "pass"}
