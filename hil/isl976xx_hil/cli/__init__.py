"""The isl976xx command."""

import argparse
import contextlib
import importlib
import io
import sys
import time
from collections.abc import Callable, Sequence

from isl976xx import __version__
from isl976xx_hil.cli.parser import Parser

# Each command's module, and its line in the help. Only the chosen command's module is loaded.
_COMMANDS = {
    "sim": ("sim", "Run firmware, or play a capture of its bus, against the simulator."),
    "hil": ("hil", "Test a board against the simulator."),
    "status": ("live", "Show the settings and the faults of a chip on I2C."),
    "dump": ("live", "Read every register of a chip on I2C, and write none."),
    "set": ("live", "Change a live chip, and leave it that way."),
    "board": ("board", "List, check and design boards."),
    "bench": ("bench", "Write a bench file."),
    "install": ("install", "Copy just what one part's driver needs to a CIRCUITPY drive."),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    started = time.monotonic_ns()  # before the slow imports, since it orders overlapping commands
    argv = sys.argv[1:] if argv is None else argv
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console has Ω
    parser = _parser(argv[0] if argv else "")
    try:
        with contextlib.redirect_stdout(io.StringIO()) as help_text:  # argparse hides a full disk
            arguments = parser.parse_args(argv, argparse.Namespace(started=started))
    except SystemExit:
        try:
            print(help_text.getvalue(), end="", flush=True)
        except OSError:
            from isl976xx_hil.terminal import say_text

            return _run(lambda: say_text(help_text.getvalue()))  # fails again, and reports it
        raise
    with contextlib.ExitStack() as stack:
        if getattr(arguments, "verbose", False):
            from isl976xx_hil.bench.log import logging_to

            stack.enter_context(logging_to(sys.stderr))
        return _run(lambda: arguments.command(arguments))


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = Parser(
        prog="isl976xx",
        description="Test, set and design boards with ISL976xx LED backlight chips.",
        epilog="Exit status: 0 fine; 1 a check failed, or firmware raised or broke a rule; "
        "2 bad arguments or a bad file; 3 the bench failed, or there was nothing to judge.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    if chosen in _COMMANDS:
        importlib.import_module(f"{__name__}.{_COMMANDS[chosen][0]}").add_commands(commands)
    else:
        for name, (_, summary) in _COMMANDS.items():
            commands.add_parser(name, help=summary)
    return parser


def _run(command: Callable[[], int | None]) -> int:
    from isl976xx_hil.cli.common import FINE, complain, report
    from isl976xx_hil.errors import RatingError
    from isl976xx_hil.interrupts import Terminated

    try:
        return command() or FINE
    except (Exception, RatingError) as error:
        return report(error)
    except KeyboardInterrupt as error:
        complain("Interrupted.")
        return 128 + (error.number if isinstance(error, Terminated) else 2)
