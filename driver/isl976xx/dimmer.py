"""Dimming as the eye sees it, and fades, for every part."""

import sys
import time

from micropython import const

from isl976xx._common import exclusive, need, scale, whole
from isl976xx._ticks import millis, since

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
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


def _asyncio() -> "Any":
    """Whoever awaits a fade has imported it. It was uasyncio until MicroPython 1.21."""
    return sys.modules.get("asyncio") or sys.modules["uasyncio"]


class _Fade:
    """What the dimmer was last asked for. A plain change of lightness takes 0 milliseconds."""

    def __init__(self, origin: float, target: float, span: int) -> None:
        self.origin = origin
        self.target = target
        self.span = span
        self.start = millis()
        self.done = False

    def position(self) -> float:
        """The lightness that it has reached by now."""
        passed = since(self.start)
        if passed >= self.span:
            return self.target
        return min(1.0, self.origin + (self.target - self.origin) * (passed / self.span))


class Dimmer:
    """Sets a backlight by lightness. It starts from the level that the backlight has.

    To asyncio it is a coroutine that ends with the fade: await it, or make a task of it.

    :param backlight: any of this package's drivers
    :param deep: on an I²C part in ``"bus"`` mode, use PWM and DC together, down to 1/65025.
        Full light is then the `current` or `dc_level` that you have set.
    :param dc_limit: with `deep`, a lower `dc_level` to stay within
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
        bus = hasattr(backlight, "dc_level") and getattr(backlight, "mode", "bus") == "bus"
        need(bus or not deep, "deep", "False, except on an I2C part in 'bus' mode")
        need(chain or channel is None, "channel", "None, except on a chain")
        self._light = backlight
        self._deep = deep
        self._dc_limit = whole("dc_limit", dc_limit, 255, 1)
        self._channel = None if channel is None else whole("channel", channel, len(backlight) - 1)
        self._chain = chain
        self._show = show
        self._fade = _Fade(0, 0, 0)
        self._fade.done = True
        self._places: dict[int, Generator[Any, None, None]] = {}  # of asyncio's tasks
        # Our last lightness, the backlight's level, and the count. None until a write is through.
        self._shown: tuple[float, float, int] | None = None
        self._last = 1.0  # the last lightness above 0
        if deep and backlight._dc_asked is None:
            # An earlier program's dimmer keeps DC within a step of PWM of its limit. Anything
            # lower was set on purpose.
            pwm, dc = backlight.pwm_level, backlight.dc_level
            backlight._dc_asked = dc_limit if pwm and (dc_limit - dc) * pwm < dc_limit else dc

    @property
    def lightness(self) -> float:
        """0.0 to 1.0. Setting it ends any fade."""
        shown, share = self._shown, self._share()
        return shown[0] if shown and shown[1] == share else _lightness(min(1.0, share))

    @lightness.setter
    def lightness(self, value: float) -> None:
        self.fade(value, 0)

    @exclusive
    def fade(self, lightness: float, seconds: float = 1) -> "Self":
        """Start a fade to a lightness of 0.0 to 1.0. Then poll `update`, call `wait`, or await.

        It takes over from where the last fade has got to by now. Asked for the same fade again,
        it lets that one go on.
        """
        scale("lightness", lightness, 1)
        scale("seconds", seconds, 1, 1, 86_400)
        target, span = float(lightness), round(float(seconds) * 1000)
        fade, now = self._fade, self.lightness
        self._last = target or (fade.done and now) or self._last
        shown = self._shown
        goes_on = not fade.done and (not shown or shown[0] == now)  # or something else has set it
        if not goes_on or (fade.target, fade.span) != (target, span):
            # What nobody updated has not been seen, and must not show now as a flash or a blink.
            reached = fade.position() if goes_on else now
            self._fade = _Fade(sorted((now, reached, target))[1], target, span)
        if not span:
            self.update()
        return self

    def off(self, seconds: float = 0) -> "Self":
        """Fade to dark, and keep the last lightness for `on`."""
        return self.fade(0, seconds)

    @exclusive
    def on(self, seconds: float = 0) -> "Self":
        """Fade to the last lightness above 0, and enable the backlight if it is not."""
        scale("seconds", seconds, 1, 1, 86_400)
        light = self._light
        if hasattr(light, "restore"):  # after a brown-out, a chip may need its first pulse
            light.restore()
        if not light.enabled:
            self.off()
        if self._show or not (self._chain and light.enabled):
            light.enabled = True  # which also puts back what a brown-out has reset
        return self.fade((self._fade.done and self.lightness) or self._last, seconds)

    @exclusive
    def update(self) -> bool:
        """Take a fade to where it should be by now. Return whether it goes on."""
        fade = self._fade
        while not fade.done:
            over = since(fade.start) >= fade.span
            self._apply(fade.position())
            if fade is self._fade:
                fade.done = over
                return not over
            # A timer's callback has asked for something else, and our write may have undone it.
            fade = self._fade
            fade.done = False
        return False

    def wait(self) -> None:
        """Block until the fade is over."""
        while self.update():
            time.sleep(_STEP)

    def __await__(self) -> "Generator[Any, None, None]":
        while self.update():
            pause = _asyncio().sleep(_STEP)
            yield from pause.__await__() if hasattr(pause, "__await__") else pause

    __iter__ = __await__  # what MicroPython awaits

    def send(self, value: None) -> "Any":
        """For asyncio: take a step of the task that runs this fade."""
        return self._resume("send", value)

    def throw(self, *error: "Any") -> "Any":
        """For asyncio: cancel the task that runs this fade."""
        return self._resume("throw", *error)

    def close(self) -> None:
        """For asyncio, which asks this of a coroutine. The fade is left as it is."""

    def _resume(self, method: str, *arguments: "Any") -> "Any":
        """Each task has its own place in the wait, since the next fade may come before it ends."""
        task = id(_asyncio().current_task())
        place = self._places.pop(task, None) or self.__await__()
        pause = getattr(place, method)(*arguments)
        self._places[task] = place
        return pause

    def _most_dc(self) -> int:
        return max(1, min(self._dc_limit, int(self._light._dc_asked)))

    def _top(self) -> int:
        """How many steps the light has."""
        light = self._light
        if self._deep:
            return 255 * self._most_dc()
        if getattr(light, "direct", False) or getattr(light, "mode", None) == "direct":
            return 0xFFFF
        return 1023 if self._chain else 255

    def _share(self) -> "Any":
        light = self._light
        if self._deep:
            return light.pwm_level * light.dc_level / self._top()
        return light.brightness if self._channel is None else light[self._channel] / 1023

    def _apply(self, lightness: float) -> None:
        count = max(1, round(luminance(lightness) * self._top())) if lightness else 0
        shown = self._shown
        if not shown or shown[1:] != (self._share(), count):
            self._shown = None
            self._write(count)
        self._shown = (lightness, self._share(), count)

    def _write(self, count: int) -> None:
        light = self._light
        if self._deep:
            # The least PWM that will do keeps DC high, where the current is most accurate.
            # Rounding both up makes the product rise with the count.
            most = self._most_dc()
            pwm = (count + most - 1) // most
            dc = (count + pwm - 1) // pwm if pwm else most  # in the dark, as it was found
            if dc < light._dc:  # whatever falls goes first
                light._dc = dc
            light.pwm_level = pwm  # even if it seems the same: a failed write may have got through
            if dc != light._dc:
                light._dc = dc
        elif self._channel is None:
            light.brightness = count / self._top()
        else:
            light[self._channel] = count
        if self._chain and self._show:
            light.show()
