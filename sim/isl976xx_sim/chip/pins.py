"""The chip's pins, as objects that stand in for `digitalio` and `pwmio` ones."""

import math
from collections.abc import Callable


class Pin:
    """An input of the chip. Use it as a ``DigitalInOut`` or as a ``PWMOut``."""

    def __init__(self, high: bool) -> None:
        self.duty = float(high)
        self.hertz = 1000.0
        self.driven = False
        self._connected = True
        self.watchers: list[Callable[[], None]] = []

    def drive(self, duty: float, hertz: float | None = None) -> None:
        """Put a level (duty 0 or 1) or a square wave on the pin."""
        hertz = self.hertz if hertz is None else hertz
        if not 0 <= duty <= 1 or not 0 < hertz < math.inf:
            raise ValueError("the duty must be within its range, and the frequency above 0")
        self.driven = True
        if self._connected and (duty != self.duty or hertz != self.hertz):
            self.duty, self.hertz = duty, hertz
            for watcher in self.watchers:
                watcher()

    def disconnect(self) -> None:
        """Break its wire. It is low from now on, whatever drives it."""
        self.drive(0.0)
        self._connected = False

    @property
    def value(self) -> bool:
        """Whether the pin is ever high."""
        return self.duty > 0

    @value.setter
    def value(self, value: bool) -> None:
        self.drive(1.0 if value else 0.0)

    @property
    def duty_cycle(self) -> int:
        """0 to 65535."""
        return round(self.duty * 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        self.drive(value / 0xFFFF)

    @property
    def frequency(self) -> float:
        """Hertz; 1000 until it is set."""
        return self.hertz

    @frequency.setter
    def frequency(self, value: float) -> None:
        self.drive(self.duty, value)

    def switch_to_output(self, value: bool = False, drive_mode: object = None) -> None:
        """Drive the pin."""
        self.value = value

    def switch_to_input(self, pull: object = None) -> None:
        """Let go of the pin. It keeps its level."""
        self.driven = False

    deinit = switch_to_input


class AnalogPin:
    """An input that takes a voltage. None means that nothing drives it."""

    def __init__(self) -> None:
        self._voltage: float | None = None
        self.watchers: list[Callable[[], None]] = []

    @property
    def voltage(self) -> float | None:
        return self._voltage

    @voltage.setter
    def voltage(self, value: float | None) -> None:
        if value is not None and not 0 <= value <= 6.5:
            raise ValueError("voltage must be 0 to 6.5, or None")
        self._voltage = value
        for watcher in self.watchers:
            watcher()


class OutputPin:
    """An output of the chip, with its pull-up. Use it as a ``DigitalInOut`` input."""

    def __init__(self, read: Callable[[], bool]) -> None:
        self._read = read

    @property
    def value(self) -> bool:
        return self._read()

    def switch_to_input(self, pull: object = None) -> None:
        """It is one already."""

    def switch_to_output(self, value: bool = False, drive_mode: object = None) -> None:
        """Refused: the chip drives this pin."""
        raise ValueError("this pin is an output of the chip")


class Inputs:
    """Everything that comes into a board from outside. The chips of a chain share one."""

    def __init__(self, vin: float, shared_enable: bool, pwm_high: bool) -> None:
        self.vin = vin
        self.en = Pin(True)
        self.pwm = self.en if shared_enable else Pin(pwm_high)
        self.sda, self.scl, self.cs, self.csel = Pin(True), Pin(True), Pin(True), Pin(False)
        self.analog = AnalogPin()  # PWMO of the ISL97635A, or VDIM of the ISL97686
