"""isl976xx status, set and dump: a chip that stays as it is left."""

import argparse
import contextlib
import json
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from isl976xx import BusError
from isl976xx_boards import Board
from isl976xx_hil.bench import Bench
from isl976xx_hil.bench.adapters.lock import shared_folder, turn
from isl976xx_hil.bench.file import BenchFile, load_bench
from isl976xx_hil.bench.safety import lost_on_close
from isl976xx_hil.bench.virtual_bench import VirtualBench, full_bench
from isl976xx_hil.cli.common import FAILED, FINE, command, complain, say, say_table, say_text
from isl976xx_hil.cli.live_options import (
    LEVELS,
    Settings,
    Step,
    add_settings,
    subject_of,
    wanted_by,
)
from isl976xx_hil.cli.where import add_board_and_bench, board_of
from isl976xx_hil.errors import BenchError, NackError
from isl976xx_hil.live.parts import Live, broken_ratings, live_part
from isl976xx_hil.live.queue import Intent, Ticket
from isl976xx_hil.live.state import recall, remember
from isl976xx_hil.results import NOTICE
from isl976xx_hil.runner import is_virtual, on_bench
from isl976xx_sim.chip import behaviour_of

_STATE_VARIABLE = "ISL976XX_STATE"
_REGISTERS = {
    0x00: "PWM brightness",
    0x01: "device control",
    0x02: "fault/status",
    0x03: "identification",
    0x07: "DC brightness",
    0x08: "configuration",
    0x09: "output channels",
    0x0A: "phase shift",
}


def add_commands(commands: Any) -> None:
    """Add status, set and dump."""
    status, dump, change = (
        command(commands, name, function)
        for name, function in (("status", _status), ("dump", _dump), ("set", _set))
    )
    for parser in (status, dump, change):
        add_board_and_bench(parser)
    add_settings(change)
    change.add_argument(
        "--state",
        type=Path,
        default=os.environ.get(_STATE_VARIABLE) or None,
        metavar="FILE",
        help=f"keep the settings here, and put back any that the chip has lost; "
        f"default: ${_STATE_VARIABLE}",
    )
    for parser in (status, change):
        parser.add_argument("--json", action="store_true", help="print one JSON object")


def _status(arguments: argparse.Namespace) -> int:
    """Show the settings and the faults of a chip on I2C. The exit status is 1 if it has a fault."""
    part = _part(arguments, reads=True)
    with _reading(arguments, part.board) as bench:
        light = bench.kind.driver(bench, pins=False)
        values = part.read(light)
        _warn_of_ratings(bench, light)
    return _show(bench, values, as_json=arguments.json)


def _dump(arguments: argparse.Namespace) -> int:
    """Read every register of a chip on I2C, and write none."""
    part = _part(arguments, reads=True)
    board = part.board
    with _reading(arguments, board) as bench:
        registers = sorted({*behaviour_of(board).registers, 0x02, 0x03})
        values = {register: bench.read(register) for register in registers}
        _warn_of_ratings(bench, part.twin(bench))  # a driver on the chip itself might write
    if not bench.hardware:
        say(NOTICE)
    say_table([[f"0x{n:02X}", f"0x{v:02X}", f"{v:08b}", _REGISTERS[n]] for n, v in values.items()])
    return FINE


def _set(arguments: argparse.Namespace) -> int:
    """Change a live chip, and leave it that way. A value with a sign is a step from the present."""
    part = _part(arguments, reads=False)
    wanted, seconds, min_level = wanted_by(arguments)
    where = _wiring(arguments, part.board)
    url = "virtual bench" if isinstance(where, VirtualBench) else where.url
    with _in_turn(where, arguments, _intent(wanted)) as ticket:
        chip, saved = f"{part.board.part.name} on {url}", {}
        if state := arguments.state:
            saved = recall(state, chip, part.settings, lambda s: part.apply(part.twin(None), s))
        part.check(wanted, saved, fades=bool(seconds))
        overtaken = ticket.overtaken()
        wanted = {name: wanted[name] for name in wanted if subject_of(name) not in overtaken}
        asked, board = saved | wanted, part.board
        if asked.get("switching_frequency") in (600e3, 1.2e6):  # the ratings must hold at that one
            board = replace(board, switching_frequency=asked["switching_frequency"])
        with _live(board, where, lights=bool(asked.get("enabled", True) or seconds)) as bench:
            twin = part.twin(bench)  # finds a bad value before the chip has changed at all
            settings = part.plan(twin, saved, wanted, fades=bool(seconds))
            settings = part.raise_to(min_level, twin, settings)
            if state and (to_save := part.to_save(twin, settings)) != saved:
                remember(state, chip, to_save)
            ticket.note([subject_of(n) for n in wanted if not isinstance(wanted[n], Step)])
            light = bench.kind.driver(bench, pins=False)
            if seconds:
                part.apply(light, saved)
                reached = part.fade(light, twin, settings, seconds, ticket.newer_intents)
                if state and reached[part.level] != getattr(twin, part.level):
                    remember(state, chip, part.to_save(twin, reached))
            else:
                part.apply(light, settings)
            values = part.read(light)
    return _show(bench, values, as_json=arguments.json)


@contextlib.contextmanager
def _in_turn(
    where: BenchFile | VirtualBench, arguments: argparse.Namespace, intent: Intent
) -> Iterator[Ticket]:
    """A virtual chip starts afresh for each command, so there only a state file is shared."""
    with contextlib.ExitStack() as stack:
        if isinstance(where, BenchFile):
            folder = shared_folder(where.url)
        elif arguments.state:
            folder = shared_folder(str(arguments.state.resolve()))
        else:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        ticket = Ticket(folder, arguments.started, intent)
        stack.enter_context(ticket.served())
        if isinstance(where, BenchFile):
            stack.enter_context(turn(where.url))
        yield ticket


def _intent(wanted: Settings) -> Intent:
    level = any(not isinstance(wanted[name], Step) for name in wanted.keys() & LEVELS)
    if level or wanted.get("enabled") is False:
        return "replace"
    return "change" if wanted else "restore"


def _part(arguments: argparse.Namespace, *, reads: bool) -> Live:
    tell = complain if getattr(arguments, "json", False) else say
    return live_part(board_of(arguments, powers=False, tell=tell), reads=reads)


def _wiring(arguments: argparse.Namespace, board: Board) -> BenchFile | VirtualBench:
    """The adapter alone. The supply is left as it is."""
    virtual = is_virtual(arguments.bench)
    file = full_bench(board) if virtual else load_bench(arguments.bench)
    file = replace(file, supply="", analyser=None, sensor=None)
    if not board.part.shared_enable:
        file = replace(file, pwm="")  # opening it would change the light in the PWM modes
    return VirtualBench(board, wiring=file) if virtual else file


@contextlib.contextmanager
def _reading(arguments: argparse.Namespace, board: Board) -> Iterator[Bench]:
    """The bench, once other commands are done with it."""
    where = _wiring(arguments, board)
    waiting = contextlib.nullcontext() if isinstance(where, VirtualBench) else turn(where.url)
    with waiting, _live(board, where, lights=False) as bench:
        yield bench


@contextlib.contextmanager
def _live(board: Board, where: BenchFile | VirtualBench, *, lights: bool) -> Iterator[Bench]:
    with on_bench(board, where, lights=lights) as bench:
        if warning := lost_on_close(bench.file):
            bench.warn(warning)
        bench.open_adapters(live=True)
        bench.check_bus()
        bench.check_chip()
        try:
            yield bench
        except (BusError, NackError, RuntimeError) as error:
            raise BenchError(
                f"The chip does not answer as it should ({error}): run hil doctor."
            ) from None


def _warn_of_ratings(bench: Bench, light: Any) -> None:
    """A chip may wake lit when EN is raised, and a command that only reads leaves it so."""
    if light.enabled and (broken := broken_ratings(bench.board, light)):
        bench.warn(
            f"the board is lit past a rating: {'; '.join(broken)}. "
            "Run isl976xx set --off, or set --on to apply the board file."
        )


def _show(bench: Bench, values: Settings, *, as_json: bool) -> int:
    notice = "" if bench.hardware else NOTICE
    if as_json:
        about = {"board": bench.board.name, "part": bench.board.part.name}
        say_text(json.dumps(about | {"hardware": bench.hardware, "notice": notice} | values))
    else:
        if notice:
            say(notice)
        say_table([[name, _in_words(name, value)] for name, value in values.items()])
    return FAILED if values.get("fault") else FINE


def _in_words(name: str, value: object) -> str:
    if value is None and name in LEVELS:
        return "set by the PWM pin"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
