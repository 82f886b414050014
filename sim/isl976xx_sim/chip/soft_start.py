"""The soft start: the switch's current limit rises in equal steps."""

import math


class SoftStart:
    """`share` is that of the full limit. `due` is when the next step comes, if one will."""

    def __init__(self, steps: int, seconds: float) -> None:
        self._steps = steps
        self._interval = seconds / (steps - 1)
        self.reset()

    def reset(self) -> None:
        """The next light starts softly."""
        self._step, self.share, self.due = 0, 0.0, math.inf
        self.is_over = False

    def step(self, now: float, wait: float) -> None:
        """Take the steps that are due. One that begins now lasts `wait` seconds longer."""
        if not self._step:
            self.due = now
        while now >= self.due - 1e-9:
            self._step += 1
            self.due += self._interval + wait if self._step < self._steps else math.inf
        self.share = self._step / self._steps
        self.is_over = self._step == self._steps
