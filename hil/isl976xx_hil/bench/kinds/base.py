"""What the harness needs of every kind of part."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from importlib import import_module
from typing import Any, ClassVar, Literal

from isl976xx_boards import Board
from isl976xx_hil.bench.controls import SHUTDOWN, Controls

# A step of the doctor: its name, and what raises BenchError with advice if it is not in order.
DoctorStep = tuple[str, Callable[[], object]]
Settings = dict[str, Any]  # by the names of the driver's properties


class Kind(ABC):
    """Wakes, resets, lights, darkens and diagnoses a board. `light` is always its driver."""

    bus: ClassVar[Literal["i2c", "spi", ""]] = ""  # what the adapter speaks to the chip
    has_pwm_pin: ClassVar[bool] = True

    def __init__(self, board: Board) -> None:
        self.board = board

    @property
    def driver_class(self) -> Any:
        """The class that drives the board."""
        name = self.board.part.name
        return getattr(import_module(f"isl976xx.{name.lower()}"), name)

    @property
    def has_dc_level(self) -> bool:
        """Whether the bench can lower the peak current, and not just the duty."""
        return self.bus == "i2c" or self.board.strapping.dimming == "dc"

    @abstractmethod
    def driver(self, bench: Controls, *, pins: bool = True) -> Any:
        """A new driver, with the bench's pins or without. It never retries: a NACK is a finding."""

    def wake(self, bench: Controls) -> None:
        """Bring the chip out of shutdown."""
        bench.set_enable(True)
        bench.wait_to_wake()

    def check_present(self, bench: Controls) -> None:  # noqa: B027
        """Raise BenchError if a chip that can answer does not."""

    def reset(self, bench: Controls) -> Any:
        """Bring the board to a known state, dark, and return a new driver."""
        bench.lower_pins()  # with no registers, the one way to clear what a chip has latched
        time.sleep(SHUTDOWN)
        return self.driver(bench)

    def clears_faults(self, bench: Controls) -> bool:
        """Whether `reset` undoes what a fault in the load latches."""
        return bench.switches_enable

    def light(self, light: Any, brightness: float) -> None:
        light.brightness = brightness
        light.enabled = True

    def approach(self, light: Any, share: float) -> float:
        """Light every string at a share of full current, by a DC level if there is one.

        Returns the share that the chip has taken.
        """
        self.light(light, share)
        return share

    def select(self, light: Any, channels: Collection[int]) -> None:
        """Keep just these channels lit."""
        raise ValueError(f"{self.board.name} cannot light its channels one by one")

    def dim_by_pin(self, light: Any) -> None:  # noqa: B027
        """From now on, `brightness` goes through the PWM pin."""

    @abstractmethod
    def darken(self, bench: Controls) -> bool:
        """Put the LEDs out with no driver, and return whether that worked."""

    def diagnose(self, bench: Controls) -> Iterator[DoctorStep]:
        """The doctor's steps for the chip itself."""
        return iter(())

    def diagnose_lit(self, bench: Controls, measure: Callable[[], float]) -> Iterator[DoctorStep]:
        """Its further steps on a bench with a sensor. `measure` gives the LED current."""
        return iter(())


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
