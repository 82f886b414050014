"""Works out a change on a simulated copy of the chip, so that a bad value changes nothing."""

import time
from collections.abc import Callable
from typing import Any

from isl976xx.dimmer import Dimmer
from isl976xx_boards.errors import InputError
from isl976xx_hil.bench import log
from isl976xx_hil.bench.kinds.base import SettableKind, Settings
from isl976xx_hil.live.settings import LEVELS, PEAKS, Increment, flag

_FADE_STEP = 0.005  # seconds


def refuse_the_impossible(
    kind: SettableKind, wanted: Settings, saved: Settings, *, fades: bool
) -> None:
    """Raise ValueError for what this kind of part cannot do, whatever state it is in."""
    names = (*kind.settings, *kind.other_options)
    options = ", ".join(map(flag, names))
    if foreign := wanted.keys() - names:
        part = kind.board.part.name
        raise InputError(f"{flag(min(foreign))} is not for the {part}, which takes {options}")
    if not (wanted or saved):
        raise InputError(f"give one or more of {options}")
    steps = any(isinstance(value, Increment) for value in wanted.values())
    if not (kind.readable or saved) and (steps or (fades and not wanted.get("enabled"))):
        raise InputError(
            "a chain cannot be read, so give --state to step or fade from its last setting"
        )


class Change:
    """`settings` is what to give the chip, with each step and share worked out."""

    def __init__(
        self, kind: SettableKind, copy: Any, saved: Settings, wanted: Settings, *, fades: bool
    ) -> None:
        self._kind, self._copy = kind, copy
        if fades or wanted.keys() & LEVELS:
            kind.require_level(copy, saved | wanted)
        kind.apply(copy, saved)
        plain = {name: value for name, value in wanted.items() if name not in LEVELS + PEAKS}
        if fades and kind.is_lit(copy) and (others := wanted.keys() - {"enabled", *LEVELS}):
            raise InputError(f"{flag(min(others))} cannot fade: set it apart, or from the dark")
        self.settings = kind.defaults | saved | plain
        kind.apply(copy, self.settings)
        for name in wanted.keys() - plain.keys():
            stored = kind.level if name in LEVELS else "dc_level"
            self._move(name, wanted[name], stored)
            self.settings[stored] = getattr(copy, stored)

    @property
    def state(self) -> Settings:
        """What it takes to bring this light back."""
        return {name: getattr(self._copy, name) for name in self._kind.always_saved} | self.settings

    def raise_to(self, min_level: int) -> None:
        """End at a level of at least so many steps."""
        kind = self._kind
        if min_level > kind.steps:
            raise InputError(f"--min-level must be 0 to {kind.steps} on this part")
        least = min_level if kind.full == kind.steps else min_level / kind.steps
        if getattr(self._copy, kind.level) < least:
            setattr(self._copy, kind.level, least)
            self.settings[kind.level] = least

    def fade(self, light: Any, seconds: float, newer: Callable[[], set[str]]) -> None:
        """Fade the chip to the new settings. A light that fades out keeps its level for --on.

        A `newer` command ends the fade at its target, unless that would show as a flash before
        the newer command's own level. Then `settings` has the level that was reached.
        """
        kind, copy = self._kind, self._copy
        target = getattr(copy, kind.level)
        if copy.enabled and not kind.is_lit(light):
            kind.apply(light, self.settings | {kind.level: 0})
        if light.enabled:
            dimmer = Dimmer(light).fade(Dimmer(copy).lightness if copy.enabled else 0, seconds)
            while not (waiting := newer() - {"restore"}) and dimmer.update():
                log.flush()
                time.sleep(_FADE_STEP)
            if "replace" in waiting and copy.enabled:
                self.settings[kind.level] = min(target, getattr(light, kind.level))
        kind.apply(light, {kind.level: target} | self.settings)

    def _move(self, name: str, value: float | Increment, stored: str) -> None:
        """A step stops at either end, and otherwise moves at least one count."""
        kind, copy = self._kind, self._copy
        if not isinstance(value, Increment):
            setattr(Dimmer(copy) if name == "lightness" else copy, name, value)
            return
        before, count = getattr(copy, stored), kind.full / kind.steps
        if name == "lightness":
            dimmer = Dimmer(copy)
            dimmer.lightness = min(1, max(0, dimmer.lightness + value.by))
            counts = (getattr(copy, stored) - before) / count
        else:  # in whole counts, so that a step down undoes a step up
            setattr(copy, stored, kind.full)
            counts = value.by / getattr(copy, name) * kind.steps
        counts = round(counts) or (value.by > 0) - (value.by < 0)
        after = min(kind.full, max(0, before + counts * count))
        setattr(copy, stored, type(before)(after))
