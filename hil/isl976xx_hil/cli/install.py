"""isl976xx install: the driver of one part, onto a CIRCUITPY drive."""

import argparse
import itertools
from pathlib import Path
from typing import Any

from isl976xx_hil.cli.common import command, say
from isl976xx_hil.install import EXTRAS, install


class _Words(argparse.Action):
    """Keeps PART and DRIVE in order, also where they follow the names after --with."""

    def __call__(self, parser: Any, found: Any, values: Any, option: str | None = None) -> None:
        if option:
            extras = list(itertools.takewhile(lambda word: word.lower() in EXTRAS, values))
            if not extras:
                parser.error(f"--with takes {', '.join(EXTRAS)}, not {values[0]!r}")
            found.extras = found.extras + [name.lower() for name in extras]
        found.words = found.words + (values[len(extras) :] if option else [values])


def add_commands(commands: Any) -> None:
    parser = command(commands, "install", _install)
    for name, text in (
        ("PART", "such as isl97671a, or basic for the thin I2C driver alone"),
        ("DRIVE", "such as /media/you/CIRCUITPY"),
    ):
        parser.add_argument(name, action=_Words, help=text).required = False
    parser.add_argument(
        "--with", dest="extras", nargs="+", action=_Words, metavar="MODULE", help=", ".join(EXTRAS)
    )
    parser.add_argument("--source", action="store_true", help="copy .py files, and compile nothing")
    parser.set_defaults(words=[], extras=[], refuse=parser.error)


def _install(arguments: argparse.Namespace) -> None:
    """Put just what one part's driver needs on a CIRCUITPY drive.

    It is compiled to .mpy, which needs far less RAM, if the drive's CircuitPython is known to
    take that. What an earlier install left there is brought to the same version.
    """
    if len(arguments.words) != 2:
        given = " ".join(arguments.words) or "nothing"
        arguments.refuse(f"expected PART and DRIVE, not {given}; --with takes {', '.join(EXTRAS)}")
    name, drive = arguments.words
    files, not_compiled = install(name, Path(drive), arguments.extras, source=arguments.source)
    for path in files:
        say(str(path))
    if not_compiled:
        say(f"Copied source, which needs far more RAM than .mpy: {not_compiled}.")
