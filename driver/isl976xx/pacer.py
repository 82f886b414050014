"""A steady frame rate, as the ISL97686's VSYNC mode and the sequencer need."""

import time

from isl976xx._common import whole
from isl976xx._ticks import WRAP, millis, since


class Pacer:
    """Ticks `rate` times a second, with no drift and within a millisecond.

    A frame that comes late is not made up for with a burst.

    :param rate: whole frames a second, 1 to 480
    """

    def __init__(self, rate: int) -> None:
        self._rate = whole("rate", rate, 480, 1)
        self._last = millis()
        self._credit = 1000  # in thousandths of a frame

    def due(self) -> bool:
        """Whether it is time for the next frame. True once a frame."""
        passed = since(self._last)
        self._last = (self._last + passed) & WRAP
        self._credit += min(passed, 2000) * self._rate
        if self._credit < 1000:
            return False
        # Half a frame is made up for, or the 3 ms by which a board's sleep can overrun.
        late = self._credit - 1000
        self._credit = late if late < max(500, 3 * self._rate) else 0
        return True

    def wait(self) -> None:
        """Sleep until it is time for the next frame."""
        while not self.due():
            time.sleep(max(1, (1000 - self._credit) // self._rate) / 1000)
