"""Digital pins, as CircuitPython and Blinka have them."""

import enum

from isl976xx_sim.hosts.modules.claims import Claim
from isl976xx_sim.hosts.runtime import LOGIC_VOLTS, Line

__all__ = ["DigitalInOut", "Direction", "DriveMode", "Pull"]

Direction = enum.Enum("Direction", "INPUT OUTPUT")
DriveMode = enum.Enum("DriveMode", "PUSH_PULL OPEN_DRAIN")
Pull = enum.Enum("Pull", "UP DOWN")


class DigitalInOut(Claim):
    """A ``digitalio.DigitalInOut``. It starts as an input."""

    def __init__(self, pin: Line) -> None:
        self._claim(pin)
        self._mode: DriveMode | None = None  # while it is an output

    def switch_to_output(
        self, value: bool = False, drive_mode: DriveMode = DriveMode.PUSH_PULL
    ) -> None:
        """Drive the pin. Blinka takes it low first."""
        self._mode = drive_mode
        if not self._strict:
            self.value = False
        self.value = value

    def switch_to_input(self, pull: Pull | None = None) -> None:
        self._mode = None
        self.pull = pull

    @property
    def direction(self) -> Direction:
        """A pin that is made an output starts low."""
        return Direction.OUTPUT if self._mode else Direction.INPUT

    @direction.setter
    def direction(self, value: Direction) -> None:
        if not isinstance(value, Direction):
            raise ValueError("Invalid direction")
        if value is Direction.OUTPUT:
            self.switch_to_output()
        else:
            self.switch_to_input()

    @property
    def value(self) -> bool:
        return self._line.read() > LOGIC_VOLTS / 2

    @value.setter
    def value(self, value: bool) -> None:
        line = self._line
        if not self._mode:
            raise AttributeError("Cannot set value when direction is input.")
        if value and self._mode is DriveMode.OPEN_DRAIN:
            line.take()
        else:
            line.write(value)

    @property
    def drive_mode(self) -> DriveMode:
        if not self._mode:
            raise AttributeError("Drive mode not used when direction is input.")
        return self._mode

    @drive_mode.setter
    def drive_mode(self, mode: DriveMode) -> None:
        if self.drive_mode is not mode:
            self._mode, self.value = mode, self.value

    @property
    def pull(self) -> Pull | None:
        return {True: Pull.UP, False: Pull.DOWN, None: None}[self._input().pull]

    @pull.setter
    def pull(self, pull: Pull | None) -> None:
        self._input().take(None if pull is None else pull is Pull.UP)

    def _input(self) -> Line:
        if self._mode:
            raise AttributeError("Pull not used when direction is output.")
        return self._line
