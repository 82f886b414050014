"""An FT232H's USB side: its delays, its FIFOs and its latency timer."""

import random
from collections import deque

from isl976xx_sim.clock import Clock
from isl976xx_sim.virtual.header import Header
from isl976xx_sim.virtual.mpsse import MPSSE

FIFO = 1024
_STATUS = b"\x32\x60"  # every packet to the host starts with the modem status


class FT232H:
    """Each USB transfer takes one to three microframes, and one in 200 stalls for up to 2 ms."""

    def __init__(self, clock: Clock, header: Header, serial: str, seed: int = 0) -> None:
        self.header = header
        self.serial = serial
        self.plugged = True
        self.permitted = True
        self.open = False
        self.latency = 16e-3
        self._clock = clock
        self._random = random.Random(f"{seed} {serial}")
        self._engine: MPSSE | None = None
        self._queued: deque[tuple[float, float, int]] = deque()  # start, end, bytes

    def delay(self) -> None:
        """Let the time of one USB transfer pass."""
        draw = self._random.random
        self._clock.advance(125e-6 + 250e-6 * draw() + (2e-3 * draw() if draw() < 0.005 else 0))

    def set_mode(self, mpsse: bool) -> None:
        """Enter or leave MPSSE. Either makes every pin an input."""
        self._engine = MPSSE(self.header) if mpsse else None
        self._queued.clear()
        self.header.drive(self._clock.now, 0, 0)

    def purge(self) -> None:
        """Drop what has not been read."""
        if self._engine:
            self._engine.replies.clear()

    def write(self, data: bytes) -> None:
        """Take commands. They run on the chip's own time; the host waits only for a full FIFO."""
        self.delay()
        if not self._engine:
            return
        start = self._engine.time = max(self._engine.time, self._clock.now)
        self._engine.run(data)
        queued = self._queued
        while queued and queued[0][1] <= self._clock.now:
            queued.popleft()
        queued.append((start, self._engine.time, len(data)))
        excess = sum(size for _, _, size in queued) - FIFO
        while excess > 0:
            start, end, size = queued.popleft()
            if size > excess:
                start += (end - start) * excess / size
                queued.appendleft((start, end, size - excess))
            self._clock.advance_to(start if size > excess else end)
            excess -= size

    def read(self, size: int) -> bytes:
        """One packet. Unless a reply was flushed, it comes when the latency timer runs out."""
        engine = self._engine
        data = b""
        if engine and engine.replies:
            self._clock.advance_to(engine.time)
            data = bytes(engine.replies[: size - 2])
            del engine.replies[: size - 2]
        if not (engine and data and engine.flushed):
            self._clock.advance(self.latency)
        self.delay()
        return _STATUS + data
