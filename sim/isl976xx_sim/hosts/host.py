"""The board that firmware runs on, wired to a simulator."""

import contextlib
import importlib
import math
import os
import threading
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import NoReturn

from isl976xx_sim.hosts.encoder import encoders, schedule_turn
from isl976xx_sim.hosts.firmware import Firmware
from isl976xx_sim.hosts.interruption import Interruption, InterruptKind
from isl976xx_sim.hosts.runtime import LOGIC_VOLTS, Line, Runtime
from isl976xx_sim.hosts.uart import open_uarts
from isl976xx_sim.time.scheduler import Halt, Scheduler

_entered: list["Host"] = []


def running() -> "Host":
    """The host of the innermost ``with`` block, for the modules that firmware imports."""
    if not _entered:
        raise RuntimeError("this needs a host: use it within `with Simulator(host=...)`")
    return _entered[-1]


class Host(Runtime):
    """A simulator's `host`: one board of the kind that `profile` describes."""

    firmware: Firmware | None
    """The program that `start` has started."""
    _turning_until = -math.inf  # a hand makes one turn at a time

    def start(self, path: str | os.PathLike[str]) -> Firmware:
        """Start a program, ``while True`` and all. It runs as time passes, until the block ends.

        An exception of the program's comes out of the `Simulator.advance` in which it happens.
        """
        scheduler = self.scheduler()
        if self.firmware:
            raise RuntimeError(f"the host is running {self.firmware.path} already")
        self.firmware = firmware = Firmware(self, scheduler, path)
        self._scope.callback(setattr, self, "firmware", None)
        self._scope.enter_context(firmware.running())
        board = self.circuit.board
        if board.part.shared_enable and board.strapping.control == "pwm":
            self.note_use(self.line(self.wiring["pwm"]))  # nobody would tie its only input high
        return firmware

    def force(self, pin: str | int | Line, volts: float | None) -> None:
        """Hold a pin at 0 to 3.3 V, as a button or a knob does, or let go of it with None."""
        if volts is not None and not 0 <= volts <= LOGIC_VOLTS:
            raise ValueError(f"a pin takes 0 to {LOGIC_VOLTS} V")
        self.line(pin).force(volts)

    def turn(self, detents: int, pins: tuple[str | int, str | int] | None = None) -> None:
        """Turn an encoder, clockwise if `detents` is positive. Each takes 10 ms from now on.

        :param pins: its A and B; by default, those of the first that the program has set up
        """
        if not (pins or encoders(self)):
            raise ValueError(
                "the program has set up no encoder with rotaryio or gpiozero, so name its two pins"
            )
        start = max(self._turning_until, self.clock.now)
        lines = map(self.line, pins or encoders(self)[0])
        self._turning_until = schedule_turn(start, detents, *lines)

    def type(self, text: str | bytes) -> None:
        """Send a line and its newline, or bytes as they are, to the console and each open UART."""
        data = f"{text}\n".encode(errors="surrogateescape") if isinstance(text, str) else text
        self.console.put(data)
        for uart in open_uarts(self).values():
            uart._hear(data)

    def reset(self) -> None:
        """Press the host's reset button. The chip keeps its power."""
        if self.firmware:
            self.firmware.reset(f"the {self.profile.name} resets")
        else:
            self.hard_reset()

    def load(self, module: str) -> ModuleType:
        """Import a module and its package afresh, as the host would, within the ``with`` block.

        A driver then finds the host's clocks, such as CircuitPython's whole milliseconds.
        """
        self.scheduler()
        self.imports.forget(module.partition(".")[0])
        return importlib.import_module(module)

    def interrupt(
        self, action: Callable[[], object], *, after: int, kind: InterruptKind = "timer"
    ) -> Interruption:
        """A ``with`` block, in whose calls `action` runs once, after so many bytecodes.

        :param kind: a ``"timer"``'s callback runs to its end. So does a ``"hard"`` interrupt's,
            which cannot allocate. A ``"thread"`` runs until it waits, and is joined at the end.
        """
        self.scheduler()
        return Interruption(self.clock, action, after, kind)

    def restart(self, *, hard: bool, news: str = "") -> NoReturn:
        """Run the program again. Firmware that a test has merely imported gets a SystemExit."""
        if self.firmware:
            self.firmware.restart(hard=hard, news=news)
        raise Halt("the host starts again here, which needs a program from sim.host.start")

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Within this block, firmware imports this host's modules."""
        self._block_thread = threading.current_thread()
        _entered.append(self)
        with self._scope:
            self._scope.callback(_entered.remove, self)
            self._scope.enter_context(self.imports.installed())
            self._scope.callback(self.stop_background)
            self._scope.callback(self.watchdog.stop)
            yield

    def _watchdog_expired(self) -> None:
        if self.firmware:
            self.firmware.reset(f"the watchdog resets the {self.profile.name}")
        else:
            super()._watchdog_expired()

    def scheduler(self) -> Scheduler:
        """What gives the threads their turns."""
        if self not in _entered or not self.clock.scheduler:
            raise RuntimeError("this works only within the simulator's `with` block")
        return self.clock.scheduler
