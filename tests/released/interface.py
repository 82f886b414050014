"""Describes what a program can use of the installed release.

`python interface.py > COMMIT/interface.json`, run at a release, records its promise. The imports
of that release's docs and examples are read from the checkout that it is run in.
"""

import argparse
import inspect
import json
import pkgutil
import re
from importlib import import_module
from pathlib import Path
from unittest import mock

PACKAGES = (  # those of the manual's reference
    *("isl976xx_boards", "isl976xx_sim", "isl976xx_sim.hosts", "isl976xx_sim.timeline"),
    *("isl976xx_hil", "isl976xx_hil.labgrid", "isl976xx_hil.summary"),
)
DOCUMENTED = (  # named in the manual's text, where no import shows them
    "isl976xx.BusError",
    "isl976xx_boards.wiring.HOSTS",
    "isl976xx_hil.pytest_plugin.bench",
    "isl976xx_sim.pytest_plugin.sim",
)
ARGUMENT_TYPES = {
    "isl976xx_boards.part": ("Strapping", "Switching"),
    "isl976xx_sim.chip": ("Chip",),
    "isl976xx_sim.clock": ("Clock",),
    "isl976xx_hil.bench": ("Bench",),
    "isl976xx_hil.bench_file": ("AnalyserSetup", "Relay", "SensorSetup"),
}


def find(name):
    module, _, member = name.rpartition(".")
    try:
        return getattr(import_module(module), member)
    except AttributeError:
        return import_module(name)


def parameters(thing):
    """Public parameters, in order. A leading * is keyword-only, and a trailing = has a default."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in found
        if not p.name.startswith("_") and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def describe(thing):
    """The parameters of a thing, under "", and of each public member that a class has."""
    members = [name for name in dir(thing) if name[0] != "_"] if inspect.isclass(thing) else []
    ours = [n for n in members if not hasattr(tuple, n) and not hasattr(OSError, n)]
    # An attribute that each instance sets for itself is on the class only as an annotation.
    bases = getattr(thing, "__mro__", ())
    declared = {n: [] for base in bases for n in inspect.get_annotations(base) if n[0] != "_"}
    return (
        declared
        | {"": parameters(thing)}
        | {name: parameters(getattr(thing, name)) for name in ours}
    )


def flags(*command):
    """The options and the subcommands in a command's help."""
    from isl976xx_hil.cli import main

    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as shown:
        try:
            main([*command, "--help"])
        except SystemExit:
            actions = shown.call_args.args[0]._actions
    below = [n for a in actions if isinstance(a, argparse._SubParsersAction) for n in a.choices]
    return [flag for action in actions for flag in action.option_strings], below


def _commands(*command):
    options, below = flags(*command)
    found = {" ".join(command): options}
    for name in below:
        found |= _commands(*command, name)
    return found


def _driver_names():
    """The classes and functions that the driver's public modules define."""
    for found in pkgutil.iter_modules(import_module("isl976xx").__path__, "isl976xx."):
        if "._" not in found.name:
            for name, thing in vars(import_module(found.name)).items():
                if name[0] != "_" and getattr(thing, "__module__", None) == found.name:
                    yield f"{found.name}.{name}"


def _names():
    names = {f"{module}.{n}" for module in PACKAGES for n in import_module(module).__all__}
    names |= {f"{module}.{n}" for module, types in ARGUMENT_TYPES.items() for n in types}
    names |= {*DOCUMENTED, *_driver_names()}
    for folder in ("docs", "examples"):
        for path in Path(folder).rglob("*.[pm][yd]"):
            for module, listed in re.findall(
                r"from (isl976xx[\w.]*) import (\([^)]*\)|[\w, ]+)", path.read_text("utf-8")
            ):
                items = (item.split() for item in listed.strip("()").split(","))
                names |= {f"{module}.{item[0]}" for item in items if item}
    return sorted(names)


if __name__ == "__main__":
    tables = {"names": {name: describe(find(name)) for name in _names()}, "commands": _commands()}
    blocks = (
        f'"{title}": {{\n' + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in table.items()) + "}"
        for title, table in tables.items()
    )
    print("{" + ",\n".join(blocks) + "}")
