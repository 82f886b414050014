"""MicroPython's `machine`."""

import contextlib
import math
import operator
from collections.abc import Callable
from typing import Any, NoReturn

from isl976xx_sim.hosts import rp2040, sleep
from isl976xx_sim.hosts.host import running
from isl976xx_sim.hosts.modules.machine.buses import I2C, SPI, SoftI2C, SoftSPI
from isl976xx_sim.hosts.modules.machine.pins import ADC, PWM, Pin, Signal
from isl976xx_sim.hosts.modules.machine.uart import UART

__all__ = [
    "ADC",
    "I2C",
    "PWM",
    "SPI",
    "UART",
    "WDT",
    "Pin",
    "Signal",
    "SoftI2C",
    "SoftSPI",
    "Timer",
    "deepsleep",
    "disable_irq",
    "enable_irq",
    "freq",
    "idle",
    "lightsleep",
    "reset",
    "soft_reset",
    "unique_id",
]
_SHORTEST = 100e-6  # seconds; no port keeps up with a faster timer


def idle() -> None:
    """Wait for the next interrupt, of which the tick makes one each millisecond."""
    running().clock.sleep(0.001)


def lightsleep(milliseconds: float = math.inf) -> None:
    """Sleep until the time is up, or a pin or a timer calls back."""
    host = running()
    platform = host.profile.platform
    if platform == "nrf" or (platform == "rp2" and milliseconds <= 1):  # neither stops a clock
        idle()
        return
    with host.watchdog.paused() if platform == "rp2" else contextlib.nullcontext():
        sleep.light_sleep(host, milliseconds / 1000)


def deepsleep(milliseconds: float = math.inf) -> NoReturn:
    """Sleep, and start again. Only an STM32 lets go of its pins meanwhile."""
    host = running()
    sleep.begin_deep_sleep(host, held={} if host.profile.platform == "pyboard" else None)
    lightsleep(milliseconds)
    sleep.wake_from_deep_sleep(host)


def disable_irq() -> bool:
    """Hold back the callbacks of timers and pins. Return the state for `enable_irq`."""
    return running().mask(True)


def enable_irq(state: bool) -> None:
    running().mask(state)


def freq(hertz: int | None = None) -> int | None:
    """The processor's clock. Setting it changes no timing here."""
    kept = running().kept
    if hertz is None:
        return int(kept.get("freq", 125_000_000))
    kept["freq"] = hertz
    return None


def unique_id() -> bytes:
    return bytes(8)


def reset() -> NoReturn:
    """Start again, with every pin let go."""
    running().restart(hard=True)


def soft_reset() -> NoReturn:
    """Start again, with the pins as they are."""
    running().restart(hard=False)


class Timer:
    """A ``machine.Timer``. Its callback runs on firmware's main thread, soft unless `hard`."""

    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, **settings: Any) -> None:
        self._host = running()
        if id != -1 and self._host.profile.rp2040_gpios:
            raise ValueError(f"Timer({id}) doesn't exist; on an RP2040, give no number, or -1")
        self._run: object = None
        if settings:
            self.init(**settings)

    def init(
        self,
        *,
        mode: int = PERIODIC,
        freq: float | None = None,
        period: int = 0xFFFFFFFF,
        tick_hz: int = 1000,
        callback: Callable[["Timer"], object] | None = None,
        hard: bool = False,
    ) -> None:
        """Start it, with `freq` in hertz or `period` in milliseconds."""
        host = self._host
        interval = max(_SHORTEST, period / tick_hz if freq is None else 1 / freq)
        boot = host.keep("timers", object)
        run = self._run = object()

        def expire(due: float) -> None:
            if self._run is run and host.kept.get("timers") is boot:
                if mode == self.PERIODIC:
                    host.clock.at(due + interval, lambda: expire(due + interval))
                if callback:
                    host.schedule(callback, self, hard)

        first = host.clock.now + interval
        host.clock.at(first, lambda: expire(first))

    def deinit(self) -> None:
        self._run = None


class WDT:
    """A ``machine.WDT``. Unless it is fed every `timeout` milliseconds, the board resets."""

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        host = running()
        if host.profile.rp2040_gpios:
            if id != 0:
                raise ValueError(f"WDT({id}) doesn't exist")
            if timeout > rp2040.LONGEST_WATCHDOG:
                raise ValueError(f"timeout exceeds {rp2040.LONGEST_WATCHDOG}")
        self._watchdog = host.watchdog
        self._watchdog.start(operator.index(timeout) / 1000)

    def feed(self) -> None:
        self._watchdog.feed()
