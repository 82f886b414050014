"""Measures the harness itself: does the plan fail bad virtual chips, and pass good ones?"""

import random
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from isl976xx_boards import Board, format_quantity
from isl976xx_hil.bench.file import BenchFile
from isl976xx_hil.bench.template import shunt_for
from isl976xx_hil.bench.virtual_bench import VirtualBench
from isl976xx_hil.errors import BenchError
from isl976xx_hil.judge.limits_file import LimitsFile
from isl976xx_hil.results import Result
from isl976xx_hil.runner import run
from isl976xx_hil.scenarios import ovp, plan
from isl976xx_hil.scenarios.scenario import (
    CURRENT,
    LX_PROBE,
    OPEN_RELAY,
    PROBES,
    PWM,
    SHORT_RELAY,
    SUPPLY,
)
from isl976xx_sim.chip import draw_readings
from isl976xx_sim.virtual import DEFECTS, AssemblyFault, Defect

_FINE_SHUNT = 0.001
_NEEDS = {  # by a defect's instrument
    "sensor": (CURRENT,),
    "analyser": (PROBES, LX_PROBE),
    "fixture": (OPEN_RELAY, SHORT_RELAY),
    "supply": (SUPPLY,),
    "pwm": (PWM,),
}


class Trial(NamedTuple):
    """`caught_by` is a check. `needs` is what would catch it, where this bench or plan did not."""

    defect: str
    caught_by: str = ""
    needs: str = ""


def try_defects(
    board: Board,
    seed: int = 0,
    *,
    wiring: BenchFile | None = None,
    quick: bool = False,
    limits: LimitsFile | None = None,
) -> Iterator[Trial]:
    """Run the plan once for each defect that this board can have, on a copy of `wiring`."""
    for number, defect in enumerate(DEFECTS.values()):
        if defect.applies(board):
            yield _try(board, defect, seed * 1000 + number, wiring, quick, limits)


def try_healthy(
    board: Board,
    count: int,
    seed: int = 0,
    *,
    wiring: BenchFile | None = None,
    quick: bool = False,
    limits: LimitsFile | None = None,
) -> Iterator[Result]:
    """Run the plan on chips at the datasheet's corners, with any reading of the open questions."""
    for number in range(seed * 1000, seed * 1000 + count):
        readings = draw_readings(board, random.Random(number))
        bench = VirtualBench(board, wiring=wiring, seed=number, corner=True, readings=readings)
        yield run(board, bench, quick=quick, limits=limits)


def _run_to_its_end(bench: VirtualBench, quick: bool, limits: LimitsFile | None) -> Result:
    """A fault of assembly can stop the run. Any other trouble at the bench is an error."""
    results: list[Result] = []
    try:
        run(
            bench=bench,
            stop_at_failure=True,
            quick=quick,
            on_end=results.append,
            limits=limits,
            _causes=False,
        )
    except BenchError:
        if not isinstance(DEFECTS[bench.defect or ""], AssemblyFault):
            raise
    return results[0]


def _try(
    board: Board,
    defect: Defect | AssemblyFault,
    seed: int,
    wiring: BenchFile | None,
    quick: bool,
    limits: LimitsFile | None,
) -> Trial:
    def worst(wiring: BenchFile | None, quick: bool) -> Result:
        """A user's shunt may be at either end of its tolerance, and one end can hide a defect."""
        for shunt in (-1, 1) if wiring and wiring.sensor else (None,):
            bench = VirtualBench(board, wiring=wiring, seed=seed, defect=defect.name, shunt=shunt)
            result = _run_to_its_end(bench, quick, limits)
            if not result.failures or result.failures[0].probe not in ("current", "efficiency"):
                break
        return result

    result = worst(wiring, quick)
    if result.failures:
        return Trial(defect.name, result.failures[0].heading)
    if result.problem and isinstance(defect, AssemblyFault):
        return Trial(defect.name, f"the bench's own checks: {result.problem}")
    if quick:
        whole = _try(board, defect, seed, wiring, False, limits)
        return Trial(defect.name, needs="the whole plan" if whole.caught_by else whole.needs)
    skips = [check for check in result.checks if check.needs and not check.question]
    on_a_full_bench = worst(None, quick).failures if wiring else []
    for failure in on_a_full_bench:
        if skip := next((each for each in skips if each.scenario == failure.scenario), None):
            return Trial(defect.name, needs=skip.needs)
    needs = _NEEDS.get(defect.instrument, ())
    users = {each.title for each in plan(board) if any(need in needs for need in each.needs)}
    users |= {ovp.with_a_string_open.title} if defect.instrument == "ovp" else set()
    if not on_a_full_bench and (skip := next((c for c in skips if c.scenario in users), None)):
        return Trial(defect.name, needs=skip.needs)
    if wiring and wiring.sensor:
        ohms = shunt_for(board)
        better = replace(wiring, sensor=replace(wiring.sensor, shunt=ohms, tolerance=_FINE_SHUNT))
        if worst(better, quick).failures:
            return Trial(defect.name, needs=f"a 0.1% shunt of {format_quantity(ohms, 'Ω')}")
    if on_a_full_bench:
        return Trial(defect.name, needs=f"more instruments, to see {', '.join(result.unseen)}")
    return Trial(defect.name)
