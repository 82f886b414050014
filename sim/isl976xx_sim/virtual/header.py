"""The sixteen pins of an FT232H, and what is wired to them."""

import functools
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from vcd import VCDWriter

from isl976xx_boards.writing import whole_file
from isl976xx_sim.record.vcd_file import NOTICE
from isl976xx_sim.time.clock import Clock

CLOCK, DATA_OUT, DATA_IN, SELECT = 0b0001, 0b0010, 0b0100, 0b1000
UART_OUTPUTS = 0b10101  # TXD, RTS# and DTR# are AD0, AD2 and AD4, and they idle high


class Wires(Protocol):
    """What hangs on the serial pins."""

    clocked: bool  # whether it listens to AD0
    joined: bool  # whether it wants AD1 and AD2 joined
    signals: dict[str, int]  # the name and the pin of each wire

    def edge(self, time: float, levels: int) -> None:
        """A pin has changed."""

    def clock_byte(self, start: float, period: float, byte: int) -> int | None:
        """Take a byte's edges at once, and return the byte on the wire; or else return None."""
        return None

    def sense(self, time: float, levels: int) -> int:
        """The levels, as the other end leaves them."""
        return levels

    def fights(self) -> bool:
        """Whether it drives AD2 low, with no resistor in between."""
        return False

    def rest(self) -> None:
        """No more edges are coming for now."""
        return None


class Header:
    """A pin that nothing drives is pulled up, unless `connect` has pulled it down.

    It starts as an FT232H does when it is plugged in: as a UART. `joined` is the I²C switch of
    Adafruit's breakout, which joins AD1 and AD2.
    """

    def __init__(self, clock: Clock, wires: Wires) -> None:
        self.wires = wires
        self.clocked = wires.clocked
        self.signals = dict(wires.signals)
        self.joined = wires.joined
        self.grounded = 0  # mask of pins that are shorted to ground
        self.watcher: Callable[[float, int], None] | None = None
        self.levels = 0xFFFF
        self._clock = clock
        self._pulls = 0xFFFF
        self._outputs: list[tuple[int, Callable[[bool], None]]] = []
        self._inputs: list[tuple[int, Callable[[], bool]]] = []
        self._general = 0
        self._out = self._driven = UART_OUTPUTS

    @property
    def fighting(self) -> bool:
        """Whether AD2 is driven high against an output of the board."""
        return bool(self._out & self._driven & DATA_IN) and self.wires.fights()

    def connect(
        self, name: str, pin: int, action: Callable[[bool], None], *, rests_high: bool = False
    ) -> None:
        """Wire a GPIO pin to something that it switches, with a pull-down or else a pull-up."""
        self.signals[name] = 1 << pin
        self._outputs.append((1 << pin, action))
        self._general |= 1 << pin
        if not rests_high:
            self.pull_down(1 << pin)
        action(bool(self.levels >> pin & 1))

    def pull_down(self, mask: int) -> None:
        self._pulls &= ~mask
        self.levels &= ~mask | self._driven

    def listen(self, name: str, pin: int, read: Callable[[], bool]) -> None:
        """Wire a GPIO pin to something that it reads."""
        self.signals[name] = 1 << pin
        self._inputs.append((1 << pin, read))

    def drive(self, time: float, out: int, driven: int) -> None:
        """From `time`, the pins in the mask `driven` have the levels in `out`."""
        self._out, self._driven = out, driven
        levels = out & driven | self._pulls & ~driven
        if self.joined and driven & (DATA_OUT | DATA_IN) == DATA_IN:
            levels = levels & ~DATA_OUT | levels >> 1 & DATA_OUT
        levels &= ~self.grounded
        changed = levels ^ self.levels
        if not changed:
            return
        self.levels = levels
        if changed & 0xF:
            self.wires.edge(time, levels)
        if changed & self._general:
            self._clock.advance_to(time)
            for mask, action in self._outputs:
                if changed & mask:
                    action(bool(levels & mask))
        if self.watcher:
            self.watcher(time, self.sense(time))

    def clock_byte(self, start: float, period: float, byte: int, outputs: int) -> int | None:
        """Eight clocks from `start`, with this byte on AD1. Returns what AD2 sees meanwhile.

        Where the single edges could matter, it does nothing and returns None.
        """
        both = CLOCK | DATA_OUT
        is_sound = self.joined and not self.grounded and outputs & self._pulls & both == both
        if self.watcher or not is_sound:
            return None
        seen = self.wires.clock_byte(start, period, byte)
        if seen is not None:
            self.levels = self.levels & ~DATA_OUT | (DATA_OUT if byte & 1 else 0)
        return seen

    def sense(self, time: float) -> int:
        """The level of every pin."""
        levels = self.wires.sense(time, self.levels & ~self.grounded)
        if self.joined:
            levels = levels & ~DATA_IN | levels << 1 & DATA_IN
        for mask, read in self._inputs:
            levels = levels if read() else levels & ~mask
        return levels


class PinLog:
    """Every edge on the headers' wires, from now until `save`."""

    def __init__(self, headers: Sequence[Header], now: float) -> None:
        self._start = now
        self._changes: list[tuple[float, str, bool]] = []
        self._levels: dict[str, bool] = {}
        for header in headers:
            header.watcher = functools.partial(self._note, header)
            self._note(header, now, header.sense(now))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file, in steps of 10 ns."""
        with whole_file(Path(path)) as file, VCDWriter(file, "10 ns", comment=NOTICE) as writer:
            wires = {name: writer.register_var("bench", name, "wire", 1) for name in self._levels}
            tick = 0
            for time, name, level in sorted(self._changes, key=lambda change: change[0]):
                tick = round((time - self._start) * 1e8)
                writer.change(wires[name], tick, level)
            writer.flush(tick + 1000)

    def _note(self, header: Header, time: float, levels: int) -> None:
        for name, mask in header.signals.items():
            level = bool(levels & mask)
            if self._levels.get(name) != level:
                self._levels[name] = level
                self._changes.append((time, name, level))
