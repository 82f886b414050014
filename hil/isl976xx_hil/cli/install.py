"""isl976xx install: the driver of one part, onto a CIRCUITPY drive."""

import argparse
import ast
from pathlib import Path
from typing import Any

import isl976xx
from isl976xx_boards import FileError, find_part
from isl976xx_hil.cli.common import FINE, command, say

_DRIVER = Path(isl976xx.__file__).parent
_EXTRAS = ("dimmer", "pacer", "sequencer", "strapped")


def add_commands(commands: Any) -> None:
    """Add install."""
    parser = command(commands, "install", _install)
    parser.add_argument("part", metavar="PART")
    parser.add_argument("drive", type=Path, metavar="DRIVE", help="such as /media/you/CIRCUITPY")
    parser.add_argument("--with", dest="extras", nargs="+", choices=_EXTRAS, default=[])


def _needed(modules: list[str]) -> list[str]:
    """The modules, and all of ours that they import when they run."""
    found = ["__init__", *modules]
    for name in found:
        nodes: list[ast.AST] = [ast.parse((_DRIVER / f"{name}.py").read_text("utf-8"))]
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("isl976xx"):
                for module in (*(node.module or "").split(".")[1:], *(n.name for n in node.names)):
                    if module not in found and (_DRIVER / f"{module}.py").exists():
                        found.append(module)
            elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
                nodes += ast.iter_child_nodes(node)
    return found


def _install(arguments: argparse.Namespace) -> int:
    """Copy just what one part's driver needs to a CIRCUITPY drive."""
    modules = _needed([find_part(arguments.part).name.lower(), *dict.fromkeys(arguments.extras)])
    if not arguments.drive.is_dir():
        raise FileError(f"{arguments.drive}: no such folder; is the drive mounted?")
    folder = arguments.drive / "lib" / "isl976xx"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in modules:
            (folder / f"{name}.py").write_bytes((_DRIVER / f"{name}.py").read_bytes())
            say(str(folder / f"{name}.py"))
    except OSError as error:
        raise FileError(f"{folder}: cannot be written: {error.strerror}") from None
    return FINE
