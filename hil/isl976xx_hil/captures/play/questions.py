"""Finds the readings of the open questions that fit a chip's answers."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_hil.captures.play.i2c_replay import I2CReplay


class Settled(NamedTuple):
    """An open question of which only one reading fits. `time` is when the others stopped fitting.

    Unless it is `certain`, a write from before the capture could explain the answers too.
    """

    name: str
    reading: str
    time: float
    certain: bool


class _Fit(NamedTuple):
    """The times of the mismatches, and of the answers that had to be adopted."""

    mismatches: tuple[float, ...]
    adopted: tuple[float, ...]

    @property
    def cost(self) -> tuple[int, int]:
        return len(self.mismatches), len(self.adopted)


def settle(board: Board, replay: Callable[[Board], I2CReplay]) -> tuple[Board, list[Settled]]:
    """The board under the readings that fit best, and the questions that this settles.

    To try every set of readings would take hundreds of replays. No answer depends on more than
    two questions, so the search changes one or two at a time.
    """
    questions = [each for each in board.datasheet_part.questions if each.name not in board.pinned]
    most = math.inf

    @functools.cache
    def fit_of(readings: tuple[tuple[str, str], ...]) -> _Fit:
        played = replay(board.with_readings(dict(readings)))
        played.run(most)
        return _Fit(
            *(tuple(each.time for each in kind) for kind in (played.mismatches, played.adopted))
        )

    def fit(readings: Mapping[str, str]) -> _Fit:
        return fit_of(tuple(readings.items()))

    def neighbours(readings: dict[str, str]) -> list[dict[str, str]]:
        return [
            readings | {question.name: reading}
            for question in questions
            for reading in question.readings
            if reading != readings[question.name]
        ]

    best = {question.name: question.readings[0] for question in questions}
    while True:
        most = len(fit(best).mismatches)
        near = neighbours(best)
        # Only a question that moves the fit by itself is worth changing along with another.
        pairs = [pair for one in near if fit(one) != fit(best) for pair in neighbours(one)]
        better = min([best, *near, *pairs], key=lambda readings: fit(readings).cost)
        if better is best:
            break
        best = better

    settled = []
    for name, reading in best.items():
        others = [each for each in (*near, *pairs) if each[name] != reading]
        rival = min(map(fit, others), key=lambda each: each.cost)
        if rival.cost > fit(best).cost:
            certain = rival.cost[0] > most
            times = {*rival.mismatches} if certain else {*rival.adopted}
            shared = {*fit(best).mismatches} if certain else {*fit(best).adopted}
            settled.append(Settled(name, reading, min(times - shared or times), certain))
    return board.with_readings(best), settled
