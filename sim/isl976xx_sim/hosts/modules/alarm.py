"""CircuitPython's `alarm`, with time and pin alarms. The board sleeps as it does off USB."""

import math
import sys
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, NoReturn

from isl976xx_sim.hosts import sleep
from isl976xx_sim.hosts.host import Host, running
from isl976xx_sim.hosts.modules.circuitpython_time import monotonic, time
from isl976xx_sim.hosts.modules.digitalio import DigitalInOut
from isl976xx_sim.hosts.runtime import Line, Nvm

__all__ = ["exit_and_deep_sleep_until_alarms", "light_sleep_until_alarms"]


class TimeAlarm:
    def __init__(self, *, monotonic_time: float | None = None, epoch_time: int | None = None):
        if (monotonic_time is None) == (epoch_time is None):
            raise ValueError("Supply one of monotonic_time or epoch_time")
        self.monotonic_time = monotonic() + epoch_time - time() if epoch_time else monotonic_time


class PinAlarm:
    """An ``alarm.pin.PinAlarm``. With `pull`, the pin is pulled away from `value`."""

    def __init__(self, pin: Line, value: bool, edge: bool = False, pull: bool = False) -> None:
        if pin.owner:
            raise ValueError(f"{pin.name} in use")
        if edge and pin.host.profile.platform == "Espressif":
            raise ValueError("Cannot wake on pin edge. Only level.")
        self.pin, self.value, self._edge, self._pull = pin, bool(value), edge, pull

    def _arm(self) -> None:
        self.pin.take(not self.value if self._pull else None)
        self._is_armed = not self._edge

    def _rings(self) -> bool:
        self._is_armed |= self.pin.level != self.value
        return self._is_armed and self.pin.level == self.value


Alarm = TimeAlarm | PinAlarm


def _sleep(host: Host, alarms: Sequence[Alarm]) -> Alarm:
    pins = [each for each in alarms if isinstance(each, PinAlarm)]
    times = [each for each in alarms if isinstance(each, TimeAlarm)]
    if len(times) > 1:
        raise ValueError("Only one alarm.time alarm can be set")
    for each in pins:
        each._arm()
    seconds = max(0, (times[0].monotonic_time or 0) - host.uptime()) if times else math.inf
    sleep.light_sleep(host, seconds, lambda: any(each._rings() for each in pins))
    return next((each for each in pins if each._rings()), None) or times[0]


def light_sleep_until_alarms(*alarms: Alarm) -> Alarm | None:
    """Return the one that woke it."""
    woke = _sleep(running(), alarms) if alarms else None
    vars(sys.modules["alarm"])["wake_alarm"] = woke
    return woke


def exit_and_deep_sleep_until_alarms(
    *alarms: Alarm, preserve_dios: Sequence[DigitalInOut] = ()
) -> NoReturn:
    """End the program as an exception would, so that its ``finally`` runs, and then sleep."""
    host = running()
    if preserve_dios and host.profile.platform not in ("Espressif", "unknown"):
        raise NotImplementedError("preserve_dios")
    held = {pin._line: pin.value for pin in preserve_dios}  # from now on, whatever deinit does

    def deep_sleep() -> NoReturn:
        sleep.begin_deep_sleep(host, held)
        host.retained["wake_alarm"] = _sleep(host, alarms)
        sleep.wake_from_deep_sleep(host)

    if not host.firmware:
        deep_sleep()
    host.kept["deep sleep"] = deep_sleep
    raise SystemExit


def _submodule(name: str, alarm: Callable[..., Alarm]) -> ModuleType:
    module = sys.modules[f"alarm.{name}"] = ModuleType(f"alarm.{name}")
    vars(module).update({"__file__": "as simulated", alarm.__name__: alarm})
    return module


def members(host: Host) -> dict[str, Any]:
    """`sleep_memory` outlasts a deep sleep."""
    size = 256 if host.profile.rp2040_gpios else 4096
    return {
        "__path__": [],
        "time": _submodule("time", TimeAlarm),
        "pin": _submodule("pin", PinAlarm),
        "wake_alarm": host.retained.pop("wake_alarm", None),
        "sleep_memory": host.retained.setdefault("sleep_memory", Nvm(size)),
    }
