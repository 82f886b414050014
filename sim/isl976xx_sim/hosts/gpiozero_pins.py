"""A pin factory for the real gpiozero, with the habits of its default one, lgpio.

Each start of a program imports gpiozero afresh, and then runs this file afresh.
"""

import math
import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import gpiozero
from gpiozero import exc
from gpiozero.devices import GPIOBase
from gpiozero.pins.local import (
    LocalPiFactory,
    LocalPiHardwareSPI,
    LocalPiHardwareSPIShared,
    LocalPiPin,
    SpiDev,
)
from gpiozero.threads import _THREADS

from isl976xx_sim.hosts.dividers import FULL
from isl976xx_sim.hosts.encoder import encoders
from isl976xx_sim.hosts.host import running
from isl976xx_sim.hosts.serial import wait_until

_PI_4B = 0xC03111
_PULLS = {"up": True, "down": False, "floating": None}
_EDGES = {"both": (False, True), "rising": (True,), "falling": (False,)}
_FASTEST = 10_000  # Hz of lgpio's PWM
_NO_SPI = (
    "gpiozero's SPI devices are not simulated. To stand in for one on the Pi's own SPI pins, write"
    " lib/spidev.py with a class SpiDev that has open, close, xfer2 and bits_per_word = 8"
)

_host = running()
_stopped: list[bool] = []
_callbacks: deque[Callable[[], None]] = deque()


def _stop() -> None:
    _stopped.append(True)
    for thread in list(_THREADS):
        thread.stopping.set()


def _collected(device: Any) -> None:
    """A device that outlives its program must not move the pins when it is collected."""
    scheduler = _host.clock.scheduler
    if scheduler and not scheduler.is_halted() and not _stopped:
        device.close()


def _call_back() -> None:
    """One thread runs every pin's callbacks, in order."""
    while wait_until(_host.clock, math.inf, lambda: _callbacks or _stopped) and not _stopped:
        try:
            _callbacks.popleft()()
        except Exception as error:
            _host.on_error(error)


_host.on_reset.append(_stop)
GPIOBase.__del__ = _collected


class Factory(LocalPiFactory):  # type: ignore[misc]
    """The header of a Raspberry Pi 4."""

    def __init__(self, *_: object, **__: object) -> None:
        super().__init__()
        self.pin_class = _Pin
        thread = threading.Thread(target=_call_back, name="gpiozero", daemon=True)
        _host.keep(_call_back, thread.start)

    def spi(self, **settings: object) -> Any:
        """Refuse unless the program has its own `spidev`, since a device would only read zeros."""
        if SpiDev is None:
            raise exc.PinSPIUnsupported(_NO_SPI)
        return super().spi(**settings)

    def _get_spi_class(self, shared: bool, hardware: bool) -> Any:
        if not hardware:
            raise exc.PinSPIUnsupported(_NO_SPI)
        return _SharedSpi if shared else _Spi

    def _get_revision(self) -> int:
        return _PI_4B


class _Spi(LocalPiHardwareSPI):  # type: ignore[misc]
    def transfer(self, data: list[int]) -> Any:
        _host.clock.sleep(len(data) * self.bits_per_word / self.rate)
        return super().transfer(data)


class _SharedSpi(_Spi, LocalPiHardwareSPIShared):  # type: ignore[misc]
    pass


class _Pin(LocalPiPin):  # type: ignore[misc]
    def __init__(self, factory: Factory, info: Any) -> None:
        super().__init__(factory, info)
        self.line = _host.line(f"D{self._number}")
        self._hertz: float | None = None
        self._percent = 0
        self._bounce: float | None = None
        self._edges = "both"
        self._changes = 0
        self._reported = False

    def close(self) -> None:
        self.when_changed = self._hertz = None
        self.line.take(True if self.info.pull == "up" else None)

    def _get_function(self) -> str:
        return "input" if self.line.driving is None else "output"

    def _set_function(self, value: str) -> None:
        if value == "output":
            _host.note_use(self.line)
            self.line.write(False)
        elif value == "input":
            self.line.take(self.line.pull)
        else:
            raise exc.PinInvalidFunction(f"{self!r} can be an input or an output, not {value!r}")

    def _get_state(self) -> float:
        self.line.read()
        return self._percent / 100 if self._hertz else self.line.level

    def _set_state(self, value: float) -> None:
        if self._hertz:
            self._percent = int(value * 100)
            self.line.set_pwm(duty=round(self._percent * FULL / 100))
        elif self.line.driving is None:
            raise exc.PinSetInput(f"{self!r} is an input")
        else:
            self.line.write(value)

    def _get_pull(self) -> str:
        return next(name for name, pull in _PULLS.items() if pull is self.line.pull)

    def _set_pull(self, value: str) -> None:
        if value not in _PULLS:
            raise exc.PinInvalidPull(f"pull must be one of {', '.join(_PULLS)}")
        if self.line.driving is not None:
            raise exc.PinFixedPull(f"{self!r} is an output")
        if self.info.pull not in ("", value):
            raise exc.PinFixedPull(f"{self!r} has a pull-{self.info.pull} resistor on the board")
        self.line.take(_PULLS[value])

    def _get_frequency(self) -> float | None:
        return self._hertz

    def _set_frequency(self, value: Any) -> None:
        if value:
            if not 0 < value <= _FASTEST:
                raise ValueError(f"bad PWM frequency: gpiozero's lgpio goes up to {_FASTEST} Hz")
            self.line.set_pwm(hertz=value, duty=None if self._hertz else 0)
        elif self._hertz:
            self.line.write(False)
            self._percent = 0
        self._hertz = value or None

    def _get_bounce(self) -> float | None:
        return self._bounce

    def _set_bounce(self, value: float | None) -> None:
        if value and value < 0:
            raise exc.PinInvalidBounce("bounce must be 0 or more")
        self._bounce = value or None

    def _get_edges(self) -> str:
        return self._edges

    def _set_edges(self, value: str) -> None:
        if value not in _EDGES:
            raise exc.PinInvalidEdges(f"edges must be one of {', '.join(_EDGES)}")
        self._edges = value

    def _enable_event_detect(self) -> None:
        self._reported = self.line.level
        self.line.watchers.append(self._changed)
        device = getattr(self.when_changed, "__self__", None)
        if isinstance(device, gpiozero.RotaryEncoder) and device.a.pin is self:
            encoders(_host).append((self.line, device.b.pin.line))

    def _disable_event_detect(self) -> None:
        self.line.watchers[:] = [each for each in self.line.watchers if each != self._changed]
        encoders(_host)[:] = [pair for pair in encoders(_host) if pair[0] is not self.line]

    def _changed(self, level: bool) -> None:
        """An edge counts once the level has been steady for the bounce time."""
        self._changes += 1
        settle = partial(self._settled, level, self._changes)
        _host.clock.at(_host.clock.now + self._bounce, settle) if self._bounce else settle()

    def _settled(self, level: bool, change: int) -> None:
        if change == self._changes and level != self._reported:
            self._reported = level
            if level in _EDGES[self._edges]:
                _callbacks.append(partial(self._report, _host.clock.now, level))

    def _report(self, time: float, level: bool) -> None:
        if self.when_changed:
            self._call_when_changed(time, level)
