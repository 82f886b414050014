"""Finds the interpretations of the open questions that fit a chip's answers."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_hil.captures.play.i2c_replay import I2CReplay


class Settled(NamedTuple):
    """An open question of which only one interpretation fits, as the capture showed at `time`.

    Unless it is `certain`, a write from before the capture could explain the answers too.
    """

    name: str
    interpretation: str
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
    """The board as best interpreted, and the questions that this settles.

    To try every set of interpretations would take hundreds of replays. No answer depends on more
    than two questions, so the search changes one or two at a time.
    """
    questions = [each for each in board.datasheet_part.questions if each.name not in board.pinned]
    most = math.inf

    @functools.cache
    def fit_of(interpretations: tuple[tuple[str, str], ...]) -> _Fit:
        played = replay(board.with_readings(dict(interpretations)))
        played.run(most)
        return _Fit(
            *(tuple(each.time for each in kind) for kind in (played.mismatches, played.adopted))
        )

    def fit(interpretations: Mapping[str, str]) -> _Fit:
        return fit_of(tuple(interpretations.items()))

    def neighbours(interpretations: dict[str, str]) -> list[dict[str, str]]:
        return [
            interpretations | {question.name: interpretation}
            for question in questions
            for interpretation in question.readings
            if interpretation != interpretations[question.name]
        ]

    best = {question.name: question.readings[0] for question in questions}
    while True:
        most = len(fit(best).mismatches)
        near = neighbours(best)
        # Only a question that moves the fit by itself is worth changing along with another.
        pairs = [pair for one in near if fit(one) != fit(best) for pair in neighbours(one)]
        better = min([best, *near, *pairs], key=lambda interpretations: fit(interpretations).cost)
        if better is best:
            break
        best = better

    settled = []
    for name, interpretation in best.items():
        others = [each for each in (*near, *pairs) if each[name] != interpretation]
        rival = min(map(fit, others), key=lambda each: each.cost)
        if rival.cost > fit(best).cost:
            certain = rival.cost[0] > most
            times = {*rival.mismatches} if certain else {*rival.adopted}
            shared = {*fit(best).mismatches} if certain else {*fit(best).adopted}
            settled.append(Settled(name, interpretation, min(times - shared or times), certain))
    return board.with_readings(best), settled
