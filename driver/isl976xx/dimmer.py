"""Dimming as the eye sees it, and fades, for every part."""

import time

from micropython import const

from isl976xx import _need, _scale
from isl976xx._ticks import millis, since

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any, Self

_STEP = 0.005  # seconds between updates while waiting for a fade


def luminance(lightness: float) -> float:
    """The share of full light that looks like `lightness` (CIE 1931). Both are 0.0 to 1.0."""
    if lightness <= 0.08:
        return lightness / 9.033
    root = (lightness + 0.16) / 1.16
    return min(1.0, root * root * root)


def _lightness(share: float) -> float:
    return share * 9.033 if share <= 0.008856 else 1 + 1.16 * (float(share ** (1 / 3)) - 1)


class Dimmer:
    """Sets a backlight by lightness. It starts from the level that the backlight has.

    :param backlight: any of this package's drivers
    :param deep: on an I²C part in ``"bus"`` mode, use PWM and DC together, down to 1/65025.
        The dimmer then owns `dc_level`, and takes it up to `dc_limit`.
    :param channel: on a chain, dim this index alone instead of the chain's `brightness`
    :param show: on a chain, call ``show()`` after each change. Turn it off to move many
        channels in one frame.
    """

    def __init__(
        self,
        backlight: "Any",
        *,
        deep: bool = False,
        dc_limit: int = 255,
        channel: "int | None" = None,
        show: bool = True,
    ) -> None:
        chain = hasattr(backlight, "show")
        bus = getattr(backlight, "mode", None) == "bus"
        _need(bus or not deep, "deep", "False, except on an I2C part in 'bus' mode")
        _need(isinstance(dc_limit, int) and 0 < dc_limit < 256, "dc_limit", "1 to 255")
        _need(
            channel is None
            or (chain and isinstance(channel, int) and 0 <= channel < len(backlight)),
            "channel",
            "an index of a chain",
        )
        self._light = backlight
        self._deep = deep
        self._channel = channel
        self._show = chain and show
        self._top = 255 * dc_limit if deep else 1023 if chain else 255
        if getattr(backlight, "_direct", False):
            self._top = 0xFFFF
        self._seen, self._last = -1.0, 1.0
        self._follow()
        self._from = self._to = self._now
        self._start = self._span = 0

    @property
    def lightness(self) -> float:
        """0.0 to 1.0. Setting it ends any fade."""
        return self._now

    @lightness.setter
    def lightness(self, value: float) -> None:
        self.fade(value, 0)

    def fade(self, lightness: float, seconds: float = 1) -> "Self":
        """Start a fade from the present lightness. Then poll `update`, call `wait`, or await."""
        _scale("lightness", lightness, 1)
        _scale("seconds", seconds, 1, 1, 86_400)
        span = round(seconds * 1000)
        self._follow()
        self._from = self._now
        self._to = lightness
        self._last = lightness or self._last
        self._start = millis()
        self._span = span
        if not span:
            self._apply(lightness)
        return self

    def off(self, seconds: float = 0) -> "Self":
        """Fade to dark, and keep the last lightness for `on`."""
        return self.fade(0, seconds)

    def on(self, seconds: float = 0) -> "Self":
        """Fade to the last lightness above 0, and enable the backlight if it is not."""
        _scale("seconds", seconds, 1, 1, 86_400)
        self._follow()
        if not self._light.enabled:
            self._apply(0)
            self._light.enabled = True
        return self.fade(self._last, seconds)

    def update(self) -> bool:
        """Take a fade to where it should be by now. Return whether it goes on."""
        if self._span:
            passed = since(self._start)
            if passed < self._span:
                self._apply(self._from + (self._to - self._from) * passed / self._span)
            else:
                self._apply(self._to)
                self._span = 0
        return self._span > 0

    def wait(self) -> None:
        """Block until the fade is over."""
        while self.update():
            time.sleep(_STEP)

    def __await__(self) -> "Generator[Any, None, None]":
        import asyncio

        while self.update():
            pause: Any = asyncio.sleep(_STEP)
            yield from pause.__await__() if hasattr(pause, "__await__") else pause

    __iter__ = __await__  # what MicroPython awaits

    def _share(self) -> float:
        light = self._light
        if self._deep:
            return float(light.pwm_level * light.dc_level / self._top)
        return float(light.brightness if self._channel is None else light[self._channel] / 1023)

    def _follow(self) -> None:
        """Take up a level that something else has set."""
        share = self._share()
        if share != self._seen:
            self._count, self._seen = -1, share
            self._now = _lightness(min(1.0, share))
            self._last = self._now or self._last

    def _apply(self, lightness: float) -> None:
        count = max(1, round(luminance(lightness) * self._top)) if lightness > 0 else 0
        if count != self._count or self._share() != self._seen:
            self._count = -1  # unknown until the write is through
            self._write(count)
            self._count = count
            self._seen = self._share()
        self._now = lightness

    def _write(self, count: int) -> None:
        light = self._light
        if self._deep:
            # The least PWM that will do keeps DC high, where the current is most accurate.
            # Rounding both up makes the product rise with the count.
            pwm = -(-count // (self._top // 255))
            dc = -(-count // pwm) if pwm else light.dc_level
            if dc < light.dc_level:  # whatever falls goes first
                light.dc_level = dc
            if pwm != light.pwm_level:
                light.pwm_level = pwm
            if dc != light.dc_level:
                light.dc_level = dc
        elif self._channel is None:
            light.brightness = count / self._top
        else:
            light[self._channel] = count
        if self._show:
            light.show()
