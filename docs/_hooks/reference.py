"""The reference's pages. A name comes in by itself once a public module exports it."""

import argparse
import pkgutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

from isl976xx_hil import cli

ROOT = Path(__file__).parents[2]
TITLES = {
    "isl976xx": "The driver",
    "isl976xx_boards": "Boards",
    "isl976xx_sim": "The simulator",
    "isl976xx_hil": "The harness",
}
# Beside each package itself. In the driver, every module with no leading underscore is public.
PUBLIC_MODULES = {
    "isl976xx": [
        m.name for m in pkgutil.iter_modules([f"{ROOT}/driver/isl976xx"]) if m.name[0] != "_"
    ],
    "isl976xx_boards": [],
    "isl976xx_sim": ["hosts", "timeline", "pytest_plugin"],
    "isl976xx_hil": ["summary", "labgrid", "pytest_plugin"],
}
_NOT_PUBLIC = ("_", "TYPE_CHECKING", "pytest_")


def pages() -> Iterator[tuple[str, str]]:
    """Each page's name and its Markdown."""
    loader = griffe.GriffeLoader(
        search_paths=[ROOT / f for f in ("driver", "boards", "sim", "hil")]
    )
    modules = {}
    for name, below in PUBLIC_MODULES.items():
        package = loader.load(name)
        modules[name] = [package, *(package[each] for each in below)]
    public = [each for group in modules.values() for module in group for each in _public(module)]
    types = {each.path: each for name in public for each in _types_in(name)}
    for name in public:
        types.pop(name.canonical_path, None)
    for name, title in TITLES.items():
        lines = [f"# {title}"]
        for module in modules[name]:
            lines += [f"## `{module.path}`", module.docstring.value]
            lines += [_entry(each.path) for each in _public(module)]
        if used := sorted(path for path in types if path.startswith(f"{name}.")):
            lines += ["## Types that these take and return", *map(_entry, used)]
        yield name, "\n\n".join(lines)
    yield "commands", "\n\n".join(["# Commands", *_help(cli._parser(""))])


def _entry(path: str) -> str:
    return f"::: {path}\n    options:\n      heading_level: 3"


def _public(module: Any) -> list[Any]:
    """Its __all__, or else what it defines with no leading underscore."""
    if module.exports is not None:
        return [module[str(name)] for name in module.exports]
    defined = (each for each in module.members.values() if not (each.is_alias or each.is_module))
    return [each for each in defined if not each.name.startswith(_NOT_PUBLIC)]


def _types_in(thing: Any) -> Iterator[Any]:
    """Our own classes in the annotations of a function, an attribute or a class's members."""
    if thing.is_class:
        for name, member in thing.all_members.items():
            if name == "__init__" or name[0] != "_":
                yield from _types_in(member)
        return
    notes = [thing.annotation]
    notes += [each.annotation for each in thing.parameters] if thing.is_function else []
    for note in notes:
        for part in note.iterate(flat=True) if isinstance(note, griffe.Expr) else ():
            if isinstance(part, griffe.ExprName) and part.canonical_path.startswith("isl976xx"):
                found = thing.modules_collection[part.canonical_path]
                if found.is_class and "._" not in found.canonical_path:
                    yield found.final_target if found.is_alias else found


def _help(parser: argparse.ArgumentParser) -> Iterator[str]:
    """The help of a command, and of those under it."""
    yield f"## {parser.prog}\n\n```text\n{parser.format_help()}```"
    for name in _below(parser):
        loaded = cli._parser(name) if parser.prog == "isl976xx" else parser
        yield from _help(_below(loaded)[name])


def _below(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    groups = (each for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    return {name: below for group in groups for name, below in group.choices.items()}
