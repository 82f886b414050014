"""CircuitPython's `watchdog`. The timer itself is ``microcontroller.watchdog``."""

import enum
import math

from isl976xx_sim.hosts.host import Host

__all__ = ["WatchDogMode", "WatchDogTimeout"]

WatchDogMode = enum.Enum("WatchDogMode", "RAISE RESET")


class WatchDogTimeout(Exception):
    """What the mode RAISE would raise."""


class WatchDogTimer:
    """Unless it is fed every `timeout` seconds while it has a `mode`, the board resets."""

    def __init__(self, host: Host) -> None:
        self._host, self._timeout = host, 0.0
        self._mode: WatchDogMode | None = None
        self.feed = host.watchdog.feed

    def _set(self, timeout: float, mode: WatchDogMode | None) -> None:
        if mode is WatchDogMode.RAISE:
            raise NotImplementedError("WatchDogMode.RAISE is not simulated, and an RP2040 lacks it")
        if timeout > 8 and self._host.profile.rp2040_gpios:
            raise ValueError("timeout must be <= 8")
        self._timeout, self._mode = timeout, mode
        self._host.watchdog.start(timeout if mode else math.inf)

    timeout = property(lambda self: self._timeout, lambda self, new: self._set(new, self._mode))
    mode = property(lambda self: self._mode, lambda self, new: self._set(self._timeout, new))

    def deinit(self) -> None:
        self._set(self._timeout, None)
