"""A board's `sys`: Python's own, but for what firmware tells the runtimes apart by."""

import sys
from types import SimpleNamespace
from typing import Any, TextIO

from isl976xx_sim.hosts.host import Host
from isl976xx_sim.hosts.tracebacks import format_error

__all__ = ["print_exception"]


def print_exception(error: BaseException, file: TextIO | None = None) -> None:
    """Print a traceback."""
    print(format_error(error), file=file)


def members(host: Host) -> dict[str, Any]:
    """`implementation` names the runtime."""
    runtime = host.profile.runtime
    version = (10, 0, 0, "") if runtime == "CircuitPython" else (1, 27, 0, "")
    return {
        "implementation": SimpleNamespace(name=runtime.lower(), version=version),
        "platform": host.profile.platform,
        "__getattr__": lambda name: getattr(sys, name),
    }
