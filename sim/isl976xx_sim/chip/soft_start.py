"""The soft start: the switch's current limit rises in equal steps."""

import math


class SoftStart:
    """`due` is when the next step comes, or infinity before the first and after the last."""

    def __init__(self, steps: int, seconds: float) -> None:
        self._steps = steps
        self._interval = seconds / (steps - 1)
        self._step = 0
        self.due = math.inf

    def reset(self) -> None:
        """The next light starts softly."""
        self._step, self.due = 0, math.inf

    def share(self, now: float, wait: float) -> float:
        """The share of the full limit. A step that begins now lasts `wait` seconds longer."""
        if not self._step:
            self.due = now
        while now >= self.due - 1e-9:
            self._step += 1
            self.due += self._interval + wait if self._step < self._steps else math.inf
        return self._step / self._steps
