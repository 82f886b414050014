"""A hardware-in-the-loop harness: holds a chip, real or virtual, against the simulator."""

from isl976xx_hil.bench.file import BenchFile, load_bench
from isl976xx_hil.bench.virtual_bench import VirtualBench
from isl976xx_hil.captures import measure_capture
from isl976xx_hil.errors import BenchError
from isl976xx_hil.judge.verdicts import replay
from isl976xx_hil.results import Check, Result, load_result
from isl976xx_hil.runner import open_session, run
from isl976xx_hil.scenarios.session import Session

__all__ = [
    "BenchError",
    "BenchFile",
    "Check",
    "Result",
    "Session",
    "VirtualBench",
    "load_bench",
    "load_result",
    "measure_capture",
    "open_session",
    "replay",
    "run",
]
