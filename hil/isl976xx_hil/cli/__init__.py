"""The isl976xx command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version

from isl976xx_hil.cli import bench, board, hil, install, live
from isl976xx_hil.cli.common import BAD_INPUT, BENCH_FAILED, complain
from isl976xx_hil.errors import BenchError
from isl976xx_hil.interrupts import Terminated


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="isl976xx",
        description="Test, set and design boards with ISL976xx LED backlight chips.",
        epilog="Exit status: 0 fine, 1 a check failed, 2 bad arguments or a bad file, "
        "3 the bench itself failed.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('isl976xx')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (hil, live, board, bench, install):
        module.add_commands(commands)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console has Ω
    arguments = parser.parse_args(argv)
    try:
        status: int = arguments.command(arguments)
    except ValueError as error:  # FileError is one
        complain(str(error))
        return BAD_INPUT
    except BenchError as error:
        complain(str(error))
        return BENCH_FAILED
    except KeyboardInterrupt as error:
        complain("Interrupted.")
        return 128 + (error.number if isinstance(error, Terminated) else 2)
    return status
