"""A board's `sys`: Python's own, but for what firmware tells the runtimes apart by."""

import sys
from typing import Any, TextIO

from isl976xx_sim.hosts.host import Host
from isl976xx_sim.hosts.names import Names
from isl976xx_sim.hosts.tracebacks import format_error

__all__ = ["print_exception"]


def print_exception(error: BaseException, file: TextIO | None = None) -> None:
    print(format_error(error), file=file)


def members(host: Host) -> dict[str, Any]:
    """`implementation` names the runtime. A program's `path` has folders of its drive."""
    profile = host.profile
    version = (*map(int, profile.version.split(".")), "")
    implementation = Names("sys.implementation", name=profile.runtime.lower(), version=version)
    return {
        "implementation": implementation,
        "platform": profile.platform,
        "path": host.imports.path if host.firmware else sys.path,
        "__getattr__": lambda name: getattr(sys, name),
    }
