"""A hardware-in-the-loop harness: holds a chip, real or virtual, against the simulator.

Each name is imported when it is first used. pytest loads this package in every project that
shares its environment, and such a project may have a usb.py of its own.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from isl976xx_hil.bench.file import BenchFile, load_bench
    from isl976xx_hil.bench.virtual_bench import VirtualBench
    from isl976xx_hil.captures import measure_capture
    from isl976xx_hil.errors import BenchError
    from isl976xx_hil.judge.verdicts import replay
    from isl976xx_hil.results import Cause, Check, Result, Stimulus
    from isl976xx_hil.results.file import load_result
    from isl976xx_hil.runner import open_session, run
    from isl976xx_hil.scenarios.scenario import scenario
    from isl976xx_hil.scenarios.session import Session

__all__ = [
    "BenchError",
    "BenchFile",
    "Cause",
    "Check",
    "Result",
    "Session",
    "Stimulus",
    "VirtualBench",
    "load_bench",
    "load_result",
    "measure_capture",
    "open_session",
    "replay",
    "run",
    "scenario",
]

_HOMES = {
    "bench.file": ("BenchFile", "load_bench"),
    "bench.virtual_bench": ("VirtualBench",),
    "captures": ("measure_capture",),
    "errors": ("BenchError",),
    "judge.verdicts": ("replay",),
    "results.file": ("load_result",),
    "results": ("Cause", "Check", "Result", "Stimulus"),
    "runner": ("open_session", "run"),
    "scenarios.scenario": ("scenario",),
    "scenarios.session": ("Session",),
}

if not TYPE_CHECKING:  # or else a misspelt name would pass the type checker

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
