"""A kind of part that keeps its settings, so that `isl976xx set` can leave it running."""

from abc import abstractmethod
from typing import Any, ClassVar

from isl976xx_hil.bench.controls import Controls
from isl976xx_hil.bench.kinds.base import Kind

Settings = dict[str, Any]  # by the names of the driver's properties


class SettableKind(Kind):
    """`light` is a driver: the chip's own, or that of a simulated copy."""

    settings: ClassVar[tuple[str, ...]]  # what a driver is given, in this order
    other_options: ClassVar[tuple[str, ...]]  # ways to give those in other units
    level: ClassVar[str]  # the setting that a fade moves
    steps: ClassVar[int]  # of the level, from dark to full
    full: ClassVar[int]  # the level at full brightness
    readable: ClassVar[bool]
    defaults: ClassVar[Settings] = {}  # for what is neither given nor saved, and cannot be read
    always_saved: ClassVar[tuple[str, ...]] = ()  # in a state file, even if they were not given

    @abstractmethod
    def simulated_copy(self, bench: Controls | None) -> Any:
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

    def require_level(self, light: Any, settings: Settings) -> None:
        """Raise ValueError if, with these settings, the level would have no effect."""
