"""The checks of one session, each tied to the stimuli that led up to it."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from isl976xx_boards import Board
from isl976xx_hil.judge.verdicts import Judge
from isl976xx_hil.results import Check, Stimulus


class Ledger:
    """`stimuli` may still be growing. `on_check` hears of each check as it is added."""

    def __init__(
        self,
        board: Board,
        stimuli: Sequence[Stimulus],
        on_check: Callable[[Check], None],
    ) -> None:
        self.judge = Judge(board, stimuli)
        self.checks: list[Check] = []
        self._stimuli = stimuli
        self._on_check = on_check
        self._since = self._began = 0

    @contextlib.contextmanager
    def starting(self) -> Iterator[None]:
        """The stimuli within this block prepare a scenario."""
        self._since = len(self._stimuli)
        yield
        self._began = len(self._stimuli)

    def judged(self, check: Check, count: int, time: float, *, combined: bool) -> Check:
        """The verdict on an observation that was made at `time`, after `count` stimuli."""
        since = self._since
        if combined:
            since = self._began
        elif since >= count:  # nothing has been done since the last check
            since = self.checks[-1].since if self.checks else 0
        self._since = count
        return self.judge.judge(replace(check, time=round(time, 7), since=since, after=count))

    def add(self, *checks: Check) -> None:
        """Keep some checks, all of them before `on_check` can end the run."""
        self.checks += checks
        for check in checks:
            self._on_check(check)
