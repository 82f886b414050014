"""Measures the harness itself: does the plan fail bad virtual chips, and pass good ones?"""

import random
from collections.abc import Iterator
from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_hil.bench.virtual_bench import VirtualBench
from isl976xx_hil.results import Result
from isl976xx_hil.runner import run
from isl976xx_sim.virtual.defects import DEFECTS


class Trial(NamedTuple):
    """`caught_by` is a check. `needs` is an instrument that this machine's virtual bench lacks."""

    defect: str
    caught_by: str = ""
    needs: str = ""


def try_defects(board: Board, seed: int = 0) -> Iterator[Trial]:
    """Run the plan once for each defect that this board can have."""
    for number, defect in enumerate(DEFECTS.values()):
        if not defect.applies(board):
            continue
        bench = VirtualBench(board, seed=seed * 1000 + number, defect=defect.name)
        result = run(board, bench, stop_at_failure=True)
        if result.failures:
            yield Trial(defect.name, result.failures[0].name)
        else:
            lacking = any(defect.instrument in check.needs for check in result.checks)
            yield Trial(defect.name, needs=defect.instrument if lacking else "")


def try_healthy(board: Board, count: int, seed: int = 0) -> Iterator[Result]:
    """Run the plan on chips at the datasheet's corners, with any reading of the open questions."""
    for number in range(seed * 1000, seed * 1000 + count):
        rng = random.Random(number)
        free = (question for question in board.part.questions if question.name not in board.pinned)
        readings = {question.name: rng.choice(question.readings) for question in free}
        yield run(board, VirtualBench(board, seed=number, corner=True, readings=readings))
