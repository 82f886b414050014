"""A board from the designer, built with faults, on the bench of the first walk-through."""

import contextlib
import random
import tempfile
from dataclasses import replace
from pathlib import Path

from isl976xx_hil import BenchError, VirtualBench, load_bench, run
from isl976xx_hil.bench.template import new_bench_file
from isl976xx_sim.virtual import Assembly
from isl976xx_sim.virtual.assembly_faults import ASSEMBLY_FAULTS
from support.drawn import drawn_board, drawn_readings

NAMED = {
    "missing-diode": "boost",
    "missing-inductor": "inductor",
    "no-power": "power",
    "en-unwired": "en",
    "pwm-unwired": "pwm",
    "wrong-part": "part",
    **dict.fromkeys(("wrong-shunt", "sense-leads-swapped", "vbus-jumper-open"), "bench"),
}


def right_names(name, assembly, board):
    """The suspects that would send a technician to this fault."""
    channels = [*assembly.bridged, *(string * board.ganged for string in assembly.strings)]
    names = {*assembly.components, *(f"string {n}" for n in channels), *[NAMED.get(name)]}
    # A part with no bus lights all its strings together, so no total can say which one is bad.
    return names | ({"leds"} if channels and board.strapping.control == "pwm" else set())


def misbuilt_run(seed, faults=1, quick=False):
    """Each fault's name with its right suspects, and the result."""
    rng = random.Random(f"misbuilt {seed}")
    board = drawn_board(rng)
    truth, assembly = {}, Assembly()
    for fault in rng.sample([f for f in ASSEMBLY_FAULTS if f.applies(board)], faults):
        drawn = fault.draw(board, rng, rng.random())
        if board.chips > 1 and drawn.components and seed % 2:
            drawn = replace(drawn, chip=seed // 2 % board.chips)
        truth[fault.name], assembly = right_names(fault.name, drawn, board), assembly | drawn
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.toml").write_text(new_bench_file(board), "utf-8")
        wiring = load_bench(Path(folder, "bench.toml"))
    readings = drawn_readings(board, rng)
    bench = VirtualBench(board, wiring=wiring, seed=seed, readings=readings, _assembly=assembly)
    results = []
    with contextlib.suppress(BenchError):
        run(board, bench, quick=quick, on_end=results.append)
    return truth, results[0]


def is_found(truth, result):
    """Whether the first cause names a true fault, among at most four suspects."""
    suspects = result.causes[0].suspects
    return len(suspects) <= 4 and any(names & set(suspects) for names in truth.values())
