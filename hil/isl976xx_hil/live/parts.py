"""What `set` does to each kind of part that holds its settings."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

from isl976xx.dimmer import Dimmer
from isl976xx_boards import Board
from isl976xx_hil.bench import Bench
from isl976xx_hil.bench.controls import ADDRESS
from isl976xx_hil.bench.kinds import ChainKind, I2CKind, Kind, kind_of
from isl976xx_hil.bench.links import I2CLink
from isl976xx_hil.bench.safety import over_rating
from isl976xx_hil.cli.live_options import LEVELS, PEAKS, Settings, Step, flag
from isl976xx_sim import Simulator
from isl976xx_sim.chip import behaviour_of

_BY_PIN = ("pwm", "direct", "dc")  # the modes in which the PWM pin alone sets the brightness
_FADE_STEP = 0.005  # seconds


class Live(ABC):
    """`light` is always a driver: the chip's own, or that of a simulated twin."""

    settings: ClassVar[tuple[str, ...]]  # what a driver is given, in this order
    level: ClassVar[str]  # the one of them that a fade moves
    steps: ClassVar[int]  # from dark to full
    full: ClassVar[int]  # the value of `level` at full brightness
    options: ClassVar[tuple[str, ...]]  # what the user can ask for
    readable: ClassVar[bool]
    usual: ClassVar[Settings] = {}  # for what is neither given nor saved, nor can be read

    def __init__(self, board: Board) -> None:
        self.board = board

    @abstractmethod
    def twin(self, bench: Bench | None) -> Any:
        """A driver on a simulated chip that is as the live one is, or new if there is no bench."""

    @abstractmethod
    def apply(self, light: Any, settings: Settings) -> None:
        """Change the chip, with no level on the way that is above both the old and the new."""

    @abstractmethod
    def read(self, light: Any) -> Settings:
        """The settings and the faults."""

    def is_lit(self, light: Any) -> bool:
        """Whether a fade has a level to start from."""
        return bool(light.enabled)

    def check(self, wanted: Settings, saved: Settings, *, fades: bool) -> None:
        """Refuse what this kind of part cannot do."""
        options = ", ".join(map(flag, self.options))
        if foreign := wanted.keys() - self.options:
            part = self.board.part.name
            raise ValueError(f"{flag(min(foreign))} is not for the {part}, which takes {options}")
        if not (wanted or saved):
            raise ValueError(f"give one or more of {options}")

    def plan(self, twin: Any, saved: Settings, wanted: Settings, *, fades: bool) -> Settings:
        """Try it all on the twin, and return the settings with each step and share worked out."""
        self.apply(twin, saved)
        plain = {name: value for name, value in wanted.items() if name not in LEVELS + PEAKS}
        if fades and self.is_lit(twin) and (others := wanted.keys() - {"enabled", *LEVELS}):
            raise ValueError(f"{flag(min(others))} cannot fade: set it apart, or from the dark")
        settings = self.usual | saved | plain
        self.apply(twin, settings)
        for name in wanted.keys() - plain.keys():
            stored = self.level if name in LEVELS else "dc_level"
            self._move(twin, name, wanted[name], stored)
            settings[stored] = getattr(twin, stored)
        return settings

    def raise_to(self, min_level: int, twin: Any, settings: Settings) -> Settings:
        """The same settings, with a level of at least so many steps."""
        if min_level > self.steps:
            raise ValueError(f"--min-level must be 0 to {self.steps} on this part")
        least = min_level if self.full == self.steps else min_level / self.steps
        if getattr(twin, self.level) >= least:
            return settings
        setattr(twin, self.level, least)
        return settings | {self.level: least}

    def to_save(self, twin: Any, settings: Settings) -> Settings:
        """What it takes to bring this light back."""
        return settings

    def fade(
        self,
        light: Any,
        twin: Any,
        settings: Settings,
        seconds: float,
        newer: Callable[[], set[str]],
    ) -> Settings:
        """Fade to where the twin is, and return the settings that the chip is left with.

        A light that fades out keeps its level for the next --on. A `newer` command ends the fade:
        at its target, unless that would show as a flash before the newer command's own level.
        """
        settings = {self.level: getattr(twin, self.level)} | settings
        if twin.enabled and not self.is_lit(light):
            self.apply(light, settings | {self.level: 0})
        if light.enabled:
            dimmer = Dimmer(light).fade(Dimmer(twin).lightness * twin.enabled, seconds)
            while not (waiting := newer() - {"restore"}) and dimmer.update():
                time.sleep(_FADE_STEP)
            if "replace" in waiting and twin.enabled:
                settings[self.level] = min(settings[self.level], getattr(light, self.level))
        self.apply(light, settings)
        return settings

    def _move(self, twin: Any, name: str, value: float | Step, stored: str) -> None:
        """A step stops at either end, and otherwise moves at least one count."""
        if not isinstance(value, Step):
            setattr(Dimmer(twin) if name == "lightness" else twin, name, value)
            return
        before, count = getattr(twin, stored), self.full / self.steps
        if name == "lightness":
            dimmer = Dimmer(twin)
            dimmer.lightness = min(1, max(0, dimmer.lightness + value.by))
            counts = (getattr(twin, stored) - before) / count
        else:  # in whole counts, so that a step down undoes a step up
            setattr(twin, stored, self.full)
            counts = value.by / getattr(twin, name) * self.steps
        counts = round(counts) or (value.by > 0) - (value.by < 0)
        after = min(self.full, max(0, before + counts * count))
        setattr(twin, stored, type(before)(after))


class LiveChip(Live):
    """A part on I²C."""

    settings = (
        *("enabled", "mode", "pwm_level", "dc_level", "channels"),
        *("switching_frequency", "short_threshold", "slew_rate", "phase_shift"),
    )
    level, steps, full = "pwm_level", 255, 255
    options = (*settings, "brightness", "lightness", "current")
    readable = True

    def twin(self, bench: Bench | None) -> Any:
        sim = Simulator(self.board)
        for register in sorted(behaviour_of(self.board).registers, key=lambda n: n == 0x01):
            if bench and ((value := bench.read(register)) or register != 0x09):
                sim.i2c.writeto(ADDRESS, bytes([register, value]))

        def transfer(address: int, out: bytes, count: int) -> bytes:
            return sim.i2c.bus.transfer(address, out, count, 100e3) or b""

        rset = self.board.components["rset"]
        return kind_of(self.board).driver_class(I2CLink(transfer), rset=rset)

    def plan(self, twin: Any, saved: Settings, wanted: Settings, *, fades: bool) -> Settings:
        mode = (saved | wanted).get("mode", twin.mode)
        if mode in _BY_PIN and (fades or wanted.keys() & LEVELS):
            raise ValueError(f"in {mode} mode the PWM pin sets the brightness: give --mode bus")
        return super().plan(twin, saved, wanted, fades=fades)

    def to_save(self, twin: Any, settings: Settings) -> Settings:
        names = ("enabled", "mode", "pwm_level", "dc_level")  # or a reset would mean full light
        return {name: getattr(twin, name) for name in names} | settings

    def apply(self, light: Any, settings: Settings) -> None:
        """Off comes first and on last. While several things change, no channel is lit."""
        changes = {name: settings[name] for name in self.settings[1:] if name in settings}
        if settings.get("enabled") is False:
            light.enabled = False
        elif settings.get("enabled") or light.enabled:
            changes = self._as_the_board_needs(light) | changes
        if sum(getattr(light, name) != value for name, value in changes.items()) > 1:
            changes["channels"] = changes.pop("channels", light.channels)
            light.channels = ()
        for name, value in changes.items():
            setattr(light, name, value)
        if settings.get("enabled"):
            light.enabled = True

    def read(self, light: Any) -> Settings:
        values = {name: getattr(light, name) for name in ("enabled", "mode")}
        by_pin = light.mode in _BY_PIN
        values["brightness"] = None if by_pin else light.brightness
        values["lightness"] = None if by_pin else Dimmer(light).lightness
        names = ("pwm_level", "dc_level", "current", *self.settings[4:], "revision")
        return (
            values | {name: getattr(light, name) for name in names} | dict(light.status._asdict())
        )

    def _as_the_board_needs(self, light: Any) -> Settings:
        """The settings that must change for the chip to suit its board file."""
        board = self.board
        needs: Settings = {"channels": tuple(n for n in light.channels if n in board.fitted)}
        if board.switching_frequency or broken_ratings(board, light):
            needs["switching_frequency"] = board.switching_in_use.nominal
        return {name: value for name, value in needs.items() if getattr(light, name) != value}


class LiveChain(Live):
    """A daisy chain. It cannot be read, and a new driver starts it at level 0."""

    settings = ("enabled", "levels", "brightness")
    level, steps, full = "brightness", 1024, 1
    options = (*settings, "lightness")
    readable = False
    usual: ClassVar[Settings] = {"enabled": True, "levels": (1023,), "brightness": 1}

    def twin(self, bench: Bench | None) -> Any:
        return kind_of(self.board).driver_class(Simulator(self.board).spi, None, self.board.chips)

    def is_lit(self, light: Any) -> bool:
        return bool(light.enabled and any(light))

    def check(self, wanted: Settings, saved: Settings, *, fades: bool) -> None:
        super().check(wanted, saved, fades=fades)
        steps = any(isinstance(value, Step) for value in wanted.values())
        if not saved and (steps or (fades and not wanted.get("enabled"))):
            raise ValueError(
                "a chain cannot be read, so give --state to step or fade from its last setting"
            )

    def apply(self, light: Any, settings: Settings) -> None:
        if "levels" in settings:
            levels = settings["levels"]
            light[:] = levels * len(light) if len(levels) == 1 else levels
        light.brightness = settings.get("brightness", light.brightness)
        light.enabled = settings.get("enabled", light.enabled)

    def read(self, light: Any) -> Settings:
        return {"enabled": light.enabled, "brightness": light.brightness, "levels": light[:]}


def broken_ratings(board: Board, light: Any) -> list[str]:
    """The ratings that a board breaks when it is lit at the chip's present switching frequency."""
    return over_rating(replace(board, switching_frequency=light.switching_frequency))


_LIVE: dict[type[Kind], type[Live]] = {I2CKind: LiveChip, ChainKind: LiveChain}


def live_part(board: Board, *, reads: bool) -> Live:
    """What handles this board. A command that `reads` needs a part that can be read."""
    live = _LIVE.get(type(kind_of(board)))
    if not live or (reads and not live.readable):
        raise ValueError(
            f"{board.name} has no registers, and nothing else that lasts or can be read"
        )
    return live(board)
