"""Several I²C boards on one bus. They all have the same address."""

import contextlib
import os
from collections.abc import Mapping
from typing import Self, cast

from isl976xx_boards import Board
from isl976xx_sim.circuit import circuit_of
from isl976xx_sim.hosts.host import Host
from isl976xx_sim.hosts.objects import i2c_of
from isl976xx_sim.hosts.profiles import Profile, find_host
from isl976xx_sim.ports.i2c import I2CBus, I2CPort
from isl976xx_sim.ports.spi import SPIPort
from isl976xx_sim.simulator import Simulator
from isl976xx_sim.time.clock import Clock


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
    A `host` has its pins wired to the first board, and `Host.connect` adds the others'.
    """

    def __init__(
        self,
        board: str | os.PathLike[str] | Board,
        count: int,
        *,
        multiplexer: bool = False,
        readings: Mapping[str, str] | None = None,
        host: str | Profile | None = None,
    ) -> None:
        if count < 1 or (multiplexer and count > 8):
            raise ValueError("count must be 1 or more, and at most 8 behind a TCA9548A")
        clock = Clock()
        self.boards = [Simulator(board, readings=readings, _clock=clock) for _ in range(count)]
        branches = [each.i2c.bus for each in self.boards]
        bus = I2CBus([_TCA9548A(branches)] if multiplexer else branches)
        self._i2c = I2CPort(bus, clock, 100_000)
        self._scopes: list[contextlib.ExitStack] = []
        self.host: Host | None = None
        if host:
            first, spi = self.boards[0], SPIPort(None, clock)
            self.host = Host(find_host(host), circuit_of(first), first.pins, self._i2c, spi)
        clock.advance_to(0.0)

    @property
    def i2c(self) -> I2CPort:
        """Stands in for a ``busio.I2C``, and is typed as one. On a host, it is the host's kind."""
        return cast(I2CPort, i2c_of(self.host)) if self.host else self._i2c

    def advance(self, seconds: float) -> None:
        """Let virtual time pass for all the boards."""
        self.boards[0].advance(seconds)

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as scope:
            scope.enter_context(self.boards[0])
            if self.host and not self._scopes:
                scope.enter_context(self.host.entered())
            self._scopes.append(scope.pop_all())
        return self

    def __exit__(self, *_: object) -> None:
        self._scopes.pop().close()
