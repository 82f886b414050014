"""Reads or changes a chip, in turn with other commands, and leaves it running."""

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from isl976xx import BusError, WrongChipError
from isl976xx_boards import Board
from isl976xx_boards.errors import InputError
from isl976xx_hil.bench import Bench
from isl976xx_hil.bench.adapters.lock import shared_folder, turn
from isl976xx_hil.bench.file import BenchFile, load_bench
from isl976xx_hil.bench.kinds import kind_of
from isl976xx_hil.bench.kinds.base import SettableKind, Settings
from isl976xx_hil.bench.opening import is_virtual, on_bench
from isl976xx_hil.bench.safety import broken_ratings, lost_on_close
from isl976xx_hil.bench.virtual_bench import VirtualBench, full_bench
from isl976xx_hil.errors import BenchError, NackError
from isl976xx_hil.live.change import Change, refuse_the_impossible
from isl976xx_hil.live.queue import Intent, Ticket
from isl976xx_hil.live.settings import LEVELS, Increment, subject_of
from isl976xx_hil.live.state import StateFile
from isl976xx_sim.chip import behaviour_of


class LiveChip:
    """A board on the adapter of a bench. The supply and the other instruments are left alone."""

    def __init__(self, board: Board, bench: str, *, reads: bool) -> None:
        kind = kind_of(board)
        if not isinstance(kind, SettableKind) or (reads and not kind.readable):
            raise InputError(
                f"{board.name} has no registers, and nothing else that lasts or can be read"
            )
        self.board, self._kind = board, kind
        self.hardware = False  # known once the adapter has been opened
        file = full_bench(board) if is_virtual(bench) else load_bench(bench)
        file = replace(file, supply="", analyser=None, sensor=None)
        if not board.part.shared_enable:
            file = replace(file, pwm="")  # opening it would change the light in the PWM modes
        self._bench = VirtualBench(board, wiring=file) if is_virtual(bench) else file

    def status(self) -> Settings:
        with self._adapter_free(), self._open(self.board, lights=False) as bench:
            light = self._kind.driver(bench, pins=False)
            _warn_of_ratings(bench, light)
            return self._kind.read(light)

    def registers(self) -> dict[int, int]:
        """Every register, with no write."""
        with self._adapter_free(), self._open(self.board, lights=False) as bench:
            numbers = sorted({*behaviour_of(self.board).registers, 0x02, 0x03})
            values = {number: bench.read(number) for number in numbers}
            _warn_of_ratings(bench, self._kind.simulated_copy(bench))  # its own driver might write
            return values

    def set(
        self,
        wanted: Settings,
        *,
        fade: float,
        min_level: int,
        state: Path | None,
        started: int,
        clear_faults: bool = False,
    ) -> Settings:
        """Change the chip, and return its status. `started` gives its place in the queue."""
        kind, board = self._kind, self.board
        if clear_faults and not kind.readable:
            raise InputError(f"--clear-faults is not for the {board.part.name}: cycle its EN")
        turns_off = wanted.get("enabled") is False
        with self._in_turn(state, started, _intent(wanted)) as ticket:
            file = StateFile(state, self._name, kind, optional=turns_off)
            saved = file.recall()
            if wanted or not clear_faults:
                refuse_the_impossible(kind, wanted, saved, fades=bool(fade))
            overtaken = ticket.overtaken()
            wanted = {name: wanted[name] for name in wanted if subject_of(name) not in overtaken}
            asked = saved | wanted
            if asked.get("switching_frequency") in (600e3, 1.2e6):  # the ratings must hold there
                board = replace(board, switching_frequency=asked["switching_frequency"])
            with self._open(board, lights=bool(asked.get("enabled", True) or fade)) as bench:
                copy = kind.simulated_copy(bench)
                try:
                    change = Change(kind, copy, saved, wanted, fades=bool(fade))
                except ValueError as error:  # the driver refuses a value
                    raise InputError(str(error)) from None
                change.raise_to(min_level)
                planned = change.state
                if planned != saved:
                    file.remember(planned)
                ticket.note([subject_of(n) for n in wanted if not isinstance(wanted[n], Increment)])
                light = kind.driver(bench, pins=False)
                if fade:
                    kind.apply(light, saved)
                    change.fade(light, fade, ticket.newer_intents)
                else:
                    kind.apply(light, change.settings)
                if change.state != planned:
                    file.remember(change.state)
                if clear_faults and light.status.fault:
                    # The chip shows a failed channel as a disabled one.
                    kind.apply(light, {"channels": change.settings.get("channels", board.fitted)})
                    light.clear_faults()
                return kind.read(light)

    @property
    def _name(self) -> str:
        where = self._bench.url if isinstance(self._bench, BenchFile) else "virtual bench"
        return f"{self.board.part.name} on {where}"

    def _adapter_free(self) -> contextlib.AbstractContextManager[object]:
        if isinstance(self._bench, BenchFile):
            return turn(self._bench.url)
        return contextlib.nullcontext()

    @contextlib.contextmanager
    def _in_turn(self, state: Path | None, started: int, intent: Intent) -> Iterator[Ticket]:
        """A virtual chip starts afresh for each command, so there only a state file is shared."""
        with contextlib.ExitStack() as stack:
            if isinstance(self._bench, BenchFile):
                folder = shared_folder(self._bench.url)
            elif state:
                folder = shared_folder(str(state.resolve()))
            else:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            ticket = Ticket(folder, started, intent)
            with ticket.served(), self._adapter_free():
                yield ticket

    @contextlib.contextmanager
    def _open(self, board: Board, *, lights: bool) -> Iterator[Bench]:
        with on_bench(board, self._bench, lights=lights) as bench:
            if warning := lost_on_close(bench.file):
                bench.warn(warning)
            bench.open_adapters(live=True)
            self.hardware = bench.hardware
            if lights:
                bench.check_relays()
            bench.check_bus()
            bench.check_chip()
            try:
                yield bench
            except (BusError, NackError, WrongChipError) as error:
                raise BenchError(
                    f"The chip does not answer as it should ({error}): run hil doctor."
                ) from None


def _intent(wanted: Settings) -> Intent:
    level = any(not isinstance(wanted[name], Increment) for name in wanted.keys() & LEVELS)
    if level or wanted.get("enabled") is False:
        return "replace"
    return "change" if wanted else "restore"


def _warn_of_ratings(bench: Bench, light: Any) -> None:
    """A chip may wake lit when EN is raised, and a command that only reads leaves it so."""
    if light.enabled and (broken := broken_ratings(bench.board, light.switching_frequency)):
        bench.warn(
            f"the board is lit past a rating: {'; '.join(broken)}. "
            "Run isl976xx set --off, or set --on to apply the board file."
        )
