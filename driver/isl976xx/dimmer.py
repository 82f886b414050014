"""Dimming as the eye sees it, and fades, for every part."""

import time

from micropython import const

from isl976xx import _exclusive, _need, _scale, _whole
from isl976xx._ticks import millis, since

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any, Self

    Fade = tuple[float, float, int, int]  # from, to, start, milliseconds

_STEP = 0.005  # seconds between updates while waiting for a fade


def luminance(lightness: float) -> float:
    """The share of full light that looks like `lightness` (CIE 1931). Both are 0.0 to 1.0."""
    if lightness <= 0.08:
        return lightness / 9.033
    root = (lightness + 0.16) / 1.16
    return min(1.0, root * root * root)


def _lightness(share: float) -> float:
    return share * 9.033 if share <= 0.008856 else 1 + 1.16 * (float(share ** (1 / 3)) - 1)


def _position(fade: "Fade") -> float:
    """The lightness that a fade has reached."""
    origin, target, start, span = fade
    passed = since(start)
    return target if passed >= span else min(1.0, origin + (target - origin) * (passed / span))


class Dimmer:
    """Sets a backlight by lightness. It starts from the level that the backlight has.

    To asyncio it is a coroutine that ends with the fade: await it, or make a task of it.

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
        _need(chain or channel is None, "channel", "None, except on a chain")
        self._light = backlight
        self._deep = deep
        self._dc_limit = _whole("dc_limit", dc_limit, 255, 1)
        self._channel = None if channel is None else _whole("channel", channel, len(backlight) - 1)
        self._chain = chain
        self._show = chain and show
        # One tuple, so that a timer's callback sees all of a fade or none of it.
        self._fade: Fade | None = None
        self._finished: Fade | None = None
        self._places: dict[int, Generator[Any, None, None]] = {}  # of asyncio's tasks
        self._seen, self._last = -1.0, 1.0
        self._follow()

    @property
    def lightness(self) -> float:
        """0.0 to 1.0. Setting it ends any fade."""
        return self._now

    @lightness.setter
    def lightness(self, value: float) -> None:
        self.fade(value, 0)

    @_exclusive
    def fade(self, lightness: float, seconds: float = 1) -> "Self":
        """Start a fade to a lightness of 0.0 to 1.0. Then poll `update`, call `wait`, or await.

        It takes over from where the last fade has got to by now. Asked for the same fade again,
        it lets that one go on.
        """
        _scale("lightness", lightness, 1)
        _scale("seconds", seconds, 1, 1, 86_400)
        target, span = float(lightness), round(float(seconds) * 1000)
        running, self._fade = self._fade, None
        if self._follow() or running is self._finished:
            running = None
        self._last = target or self._last
        if not span:
            self._apply(target)
        elif running and (running[1], running[3]) == (target, span):
            self._fade = running
        else:
            # What nobody updated has not been seen, and must not show now as a flash or a blink.
            reached = _position(running) if running else self._now
            origin = sorted((self._now, reached, target))[1]
            self._fade = (origin, target, millis(), span)
        return self

    def off(self, seconds: float = 0) -> "Self":
        """Fade to dark, and keep the last lightness for `on`."""
        return self.fade(0, seconds)

    @_exclusive
    def on(self, seconds: float = 0) -> "Self":
        """Fade to the last lightness above 0, and enable the backlight if it is not."""
        _scale("seconds", seconds, 1, 1, 86_400)
        self._follow()
        if not self._light.enabled:
            self._apply(0)
            self._light.enabled = True
        return self.fade(self._last, seconds)

    @_exclusive
    def update(self) -> bool:
        """Take a fade to where it should be by now. Return whether it goes on."""
        fade = self._fade
        if fade and fade is not self._finished:
            over = since(fade[2]) >= fade[3]
            self._apply(_position(fade))
            if over:
                self._finished = fade
        return self._fade is not None and self._fade is not self._finished

    def wait(self) -> None:
        """Block until the fade is over."""
        while self.update():
            time.sleep(_STEP)

    def __await__(self) -> "Generator[Any, None, None]":
        from isl976xx._tasks import poll

        return poll(self, _STEP)

    __iter__ = __await__  # what MicroPython awaits

    def send(self, value: None) -> "Any":
        """For asyncio: take a step of the task that runs this fade."""
        from isl976xx._tasks import resume

        return resume(self, "send", value)

    def throw(self, *error: "Any") -> "Any":
        """For asyncio: cancel the task that runs this fade."""
        from isl976xx._tasks import resume

        return resume(self, "throw", *error)

    def close(self) -> None:
        """For asyncio, which asks this of a coroutine. The fade is left as it is."""

    def _top(self) -> int:
        """How many steps the light has."""
        light = self._light
        if self._deep:
            return 255 * self._dc_limit
        if getattr(light, "_direct", False) or getattr(light, "mode", None) == "direct":
            return 0xFFFF
        return 1023 if self._chain else 255

    def _share(self) -> float:
        light = self._light
        if self._deep:
            return float(light.pwm_level * light.dc_level / self._top())
        return float(light.brightness if self._channel is None else light[self._channel] / 1023)

    def _follow(self) -> bool:
        """Take up a level that something else has set, and return whether there was one."""
        share = self._share()
        if share == self._seen:
            return False
        self._count, self._seen = -1, share
        self._now = _lightness(min(1.0, share))
        self._last = self._now or self._last
        return True

    def _apply(self, lightness: float) -> None:
        count = max(1, round(luminance(lightness) * self._top())) if lightness > 0 else 0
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
            pwm = -(-count // self._dc_limit)
            dc = -(-count // pwm) if pwm else light.dc_level
            if dc < light.dc_level:  # whatever falls goes first
                light.dc_level = dc
            if pwm != light.pwm_level:
                light.pwm_level = pwm
            if dc != light.dc_level:
                light.dc_level = dc
        elif self._channel is None:
            light.brightness = count / self._top()
        else:
            light[self._channel] = count
        if self._show:
            light.show()
