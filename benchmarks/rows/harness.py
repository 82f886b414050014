"""The time that a plan takes at a bench, on the virtual clock, beside the least that it could."""

import itertools
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from firmware import ROOT
from isl976xx_boards import load_board
from isl976xx_hil import VirtualBench, load_bench, run
from isl976xx_hil.bench.template import new_bench_file
from isl976xx_hil.curves import characterise
from isl976xx_hil.judge.reference import Reference
from isl976xx_hil.results import Result
from isl976xx_hil.station import Station
from isl976xx_sim.circuit import circuit_of
from rows import Row

BUDGETS = {"isl97671a": 45, "isl97673": 45, "isl97635a": 45, "isl97676": 28.5, "isl97686": 39}


def chip_delays(name: str, result: Result) -> float:
    """Seconds in which a typical chip was still waking, starting or timing a fault out."""
    reference = Reference(load_board(name), result.stimuli)
    chip, states = circuit_of(reference.sim).chips[0], []

    def note() -> None:
        state = (chip.supervisor.awake, chip.channels, chip.vout, chip.protection.failed)
        if not states or states[-1][1] != state:
            states.append((reference.sim.time, state))

    chip.watchers.append(note)
    total = 0.0
    for count, (this, after) in enumerate(itertools.pairwise(result.stimuli), 1):
        reference.run_to(count, after["time"])
        total += max(0.0, states[-1][0] - this["time"]) if states else 0.0
    return total


def scan_to_verdict(seed: int) -> float:
    """Seconds at a station with the bench of `bench new`, with opening it and closing it."""
    board, verdicts = load_board("isl97671a"), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bench.toml")
        path.write_text(new_bench_file(board), "utf-8")
        with VirtualBench(board, wiring=load_bench(path), seed=seed) as bench:
            station = Station(board, bench.file, Path(folder))
            scanned = time.perf_counter()
            station.test("1", lambda t: verdicts.append((t.result.verdict, time.perf_counter())))
    ((verdict, shown),) = verdicts
    assert verdict == "pass"
    return shown - scanned


def curves_time(name: str, dialect: str | None = None) -> float:
    """Seconds of `hil curves` on the fully equipped bench, with a supply of this dialect."""
    file = VirtualBench(name).file
    wiring = replace(file, supply_setup=replace(file.supply_setup, dialect=dialect))
    with tempfile.TemporaryDirectory() as folder:
        found = characterise(load_board(name), VirtualBench(name, wiring=wiring), Path(folder))
    assert found.outcome == "done"
    return found.result.bench_time


def rows() -> Iterator[Row]:
    for name, budget in BUDGETS.items():
        bench = VirtualBench(name)
        result = run(name, bench)
        yield Row(f"bench time of {name} / budget", result.bench_time, budget, "s", 1)
        floor = sum(adapter.busy for adapter in bench.rig.adapters) + chip_delays(name, result)
        yield Row("the same / USB and the chip's own delays", result.bench_time, floor, "s", None)
    wiring = load_bench(ROOT / "examples" / "benches" / "ft232h.toml")
    quick = run("isl97671a", VirtualBench("isl97671a", wiring=wiring), quick=True)
    yield Row("bench time of isl97671a, --quick / budget", quick.bench_time, 6, "s", 1)
    slowest = max(map(scan_to_verdict, range(10)))
    yield Row("hil station, from scan to verdict / budget", slowest, 3.5, "s", 1)
    for words, dialect in (("", None), (", with a slow supply", "korad")):
        slowest = max(curves_time(name, dialect) for name in BUDGETS)
        yield Row(f"bench time of hil curves{words} / budget", slowest, 120, "s", 1)
