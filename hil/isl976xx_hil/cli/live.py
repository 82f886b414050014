"""isl976xx status, set and dump: a chip that stays as it is left."""

import argparse
import functools
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from isl976xx_boards.errors import InputError
from isl976xx_boards.units import parse_integer, parse_time
from isl976xx_hil.bench.kinds.base import Settings
from isl976xx_hil.cli.common import (
    BENCH_VARIABLE,
    FAILED,
    FINE,
    UnnamedBench,
    command,
    complain,
    say,
    say_table,
    say_text,
)
from isl976xx_hil.cli.parser import not_empty
from isl976xx_hil.cli.where import add_board_and_bench, board_of
from isl976xx_hil.live.chip import LiveChip
from isl976xx_hil.live.settings import LEVELS, READERS, flag, subject_of
from isl976xx_hil.results import NOTICE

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
    status = command(commands, "status", _status)
    dump = command(commands, "dump", _dump)
    change = command(commands, "set", _set)
    for parser in (status, dump, change):
        add_board_and_bench(parser)
    _add_settings(change)
    change.add_argument(
        "--state",
        type=Path,
        default=os.environ.get(_STATE_VARIABLE) or None,
        metavar="FILE",
        help=f"keep the settings here, and put back any that the chip has lost; "
        f"default: ${_STATE_VARIABLE}",
    )
    change.add_argument(
        "--clear-faults", action="store_true", help="retry any channels that the chip has shut down"
    )
    for parser in (status, change):
        parser.add_argument("--json", action="store_true", help="print one JSON object")


def _add_settings(parser: argparse.ArgumentParser) -> None:
    """Add an option for each setting, and the rest. Each adds its name and value to `given`."""
    parser.set_defaults(given=[])
    for option, on in (("--on", True), ("--off", False)):
        given = ("enabled", option, on)
        parser.add_argument(option, dest="given", action="append_const", const=given)
    how = {
        "fade": (
            lambda text: parse_time(text, 3600),
            "TIME",
            "take this long to get there: 500ms or 2s",
        ),
        "min_level": (
            lambda text: parse_integer(text, 0, 1023),
            "N",
            "never end below this level, in the chip's own steps",
        ),
    }
    for name, (read, metavar, text) in (READERS | how).items():
        note = functools.partial(_given, name, read)
        parser.add_argument(
            flag(name), dest="given", action="append", type=note, metavar=metavar, help=text
        )


def _given(name: str, read: Callable[[str], Any], text: str) -> tuple[str, str, Any]:
    try:
        return name, flag(name), read(not_empty(text).strip())
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _wanted_by(arguments: argparse.Namespace) -> tuple[Settings, float, int]:
    """The settings that the options ask for, the seconds of the fade, and the lowest level."""
    wanted: Settings = {}
    options: dict[str, str] = {}
    for name, option, value in arguments.given:
        subject = subject_of(name)
        if subject in options and (name, value) not in wanted.items():
            earlier = options[subject]
            raise InputError(
                f"{option} is given twice, with different values"
                if earlier == option
                else f"{earlier} and {option} contradict each other: give one of them"
            )
        wanted[name], options[subject] = value, option
    if "fade" in wanted and not wanted.keys() & {"enabled", *LEVELS}:
        raise InputError("--fade needs --on, --off, --brightness, --lightness or --pwm-level")
    seconds, min_level = wanted.pop("fade", 0), wanted.pop("min_level", 0)
    return wanted, seconds, min_level


def _status(arguments: argparse.Namespace) -> int:
    """Show the settings and the faults of a chip on I2C. The exit status is 1 if it has a fault."""
    chip = _chip(arguments, reads=True)
    return _show(chip, chip.status(), as_json=arguments.json)


def _dump(arguments: argparse.Namespace) -> None:
    """Read every register of a chip on I2C, and write none."""
    chip = _chip(arguments, reads=True)
    values = chip.registers()
    if not chip.hardware:
        say(NOTICE)
    say_table([[f"0x{n:02X}", f"0x{v:02X}", f"{v:08b}", _REGISTERS[n]] for n, v in values.items()])


def _set(arguments: argparse.Namespace) -> int:
    """Change a live chip, and leave it that way. A value with a sign is a step from the present."""
    chip = _chip(arguments, reads=False)
    wanted, fade, min_level = _wanted_by(arguments)
    if isinstance(arguments.bench, UnnamedBench):
        complain(f"warning: with no --bench or ${BENCH_VARIABLE}, this sets a virtual chip.")
    values = chip.set(
        wanted,
        fade=fade,
        min_level=min_level,
        state=arguments.state,
        started=arguments.started,
        clear_faults=arguments.clear_faults,
    )
    return _show(chip, values, as_json=arguments.json)


def _chip(arguments: argparse.Namespace, *, reads: bool) -> LiveChip:
    tell = complain if getattr(arguments, "json", False) else say
    return LiveChip(board_of(arguments, powers=False, tell=tell), arguments.bench, reads=reads)


def _show(chip: LiveChip, values: Settings, *, as_json: bool) -> int:
    notice = "" if chip.hardware else NOTICE
    if as_json:
        about = {"board": chip.board.name, "part": chip.board.part.name}
        say_text(json.dumps(about | {"hardware": chip.hardware, "notice": notice} | values))
    else:
        if notice:
            say(notice)
        say_table([[name, _in_words(name, value)] for name, value in values.items()])
    return FAILED if values.get("fault") else FINE


def _in_words(name: str, value: object) -> str:
    if value is None and name in LEVELS:
        return "set by the PWM pin"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
