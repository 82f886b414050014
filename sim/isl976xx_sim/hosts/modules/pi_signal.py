"""`signal`, for a program that is not this process's main thread. No signal ever comes."""

import math
import signal as real
from typing import Any

from isl976xx_sim.hosts.host import Host

__all__: list[str] = []


def members(host: Host) -> dict[str, Any]:
    """Python's own names, with handlers that are only kept and a pause in virtual time."""
    handlers: dict[int, Any] = {}

    def getsignal(number: int) -> Any:
        return handlers.get(number, real.SIG_DFL)

    def signal(number: int, handler: Any) -> Any:
        before, handlers[number] = getsignal(number), handler
        return before

    def pause() -> None:
        if host.clock.scheduler:
            host.clock.scheduler.wait(math.inf)

    names = {name: value for name, value in vars(real).items() if not name.startswith("_")}
    return names | {"getsignal": getsignal, "signal": signal, "pause": pause}
