"""Several I²C boards on one bus. They all have the same address."""

import os
from collections.abc import Mapping
from typing import Self

from isl976xx_boards import Board
from isl976xx_sim.clock import Clock
from isl976xx_sim.ports.i2c import I2CBus, I2CPort
from isl976xx_sim.simulator import Simulator


class _TCA9548A:
    """An eight-way switch at 0x70. Its one register is the mask of connected branches."""

    def __init__(self, branches: list[I2CBus]) -> None:
        self._branches = branches
        self._mask = 0
        self._behind: I2CBus | None = None

    def start(self, address: int, hertz: float) -> bool:
        if address == 0x70:
            self._behind = None
            return True
        self._behind = I2CBus([b for n, b in enumerate(self._branches) if self._mask >> n & 1])
        return self._behind.start(address, hertz)

    def write(self, byte: int) -> bool:
        if self._behind:
            return self._behind.write(byte)
        self._mask = byte
        return True

    def read(self) -> int:
        return self._behind.read() if self._behind else self._mask


class SharedBus:
    """`count` boards, in `boards`, behind one `i2c` and on one clock.

    With `multiplexer`, board n is on branch n of a TCA9548A. Without, they share the wires:
    a write reaches every chip that is awake, and a read is the AND of their answers.
    """

    def __init__(
        self,
        board: str | os.PathLike[str] | Board,
        count: int,
        *,
        multiplexer: bool = False,
        readings: Mapping[str, str] | None = None,
    ) -> None:
        if count < 1 or (multiplexer and count > 8):
            raise ValueError("count must be 1 or more, and at most 8 behind a TCA9548A")
        clock = Clock()
        self.boards = [Simulator(board, readings=readings, _clock=clock) for _ in range(count)]
        branches = [each.i2c.bus for each in self.boards]
        bus = I2CBus([_TCA9548A(branches)] if multiplexer else branches)
        self.i2c = I2CPort(bus, clock, 100_000)
        clock.advance_to(0.0)

    def advance(self, seconds: float) -> None:
        """Let virtual time pass for all the boards."""
        self.boards[0].advance(seconds)

    def __enter__(self) -> Self:
        self.boards[0].__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.boards[0].__exit__()
