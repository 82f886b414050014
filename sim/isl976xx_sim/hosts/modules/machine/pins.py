"""`machine.Pin`, and what is made from one."""

import operator
from collections.abc import Callable
from typing import Any

from isl976xx_sim.hosts.dividers import FULL
from isl976xx_sim.hosts.host import running
from isl976xx_sim.hosts.modules.analogio import convert, need_converter
from isl976xx_sim.hosts.runtime import LOGIC_VOLTS, Line

_SLOWEST, _FASTEST = 8, 5_000_000  # Hz that every port's PWM can make
_VBE, _VBE_SLOPE = 0.706, -1.721e-3  # of an RP2040's thermometer: volts at 27 °C, and per °C


def line_of(pin: object) -> Line:
    """The pin that an object, a number or a name stands for."""
    if isinstance(pin, Pin):
        return pin._line
    return pin if isinstance(pin, Line) else running().line(pin)


class _Switch:
    value: Callable[..., int | None]

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)


class Pin(_Switch):
    """A ``machine.Pin``. It has no ``deinit``, and all the objects on one pin are alike."""

    IN, OUT, OPEN_DRAIN = range(3)
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(
        self, id: object, mode: int | None = None, pull: int | None = None, *, value: object = None
    ) -> None:
        self._line = line = line_of(id)
        self._state = line.host.keep(line, lambda: {"mode": None, "value": line.driving == 1})
        self._irq: _Irq = line.host.keep((line, _Irq), _Irq)
        self.init(mode, pull, value=value)

    def __repr__(self) -> str:
        return f"Pin({self._line.name})"

    def init(
        self, mode: int | None = None, pull: int | None = None, *, value: object = None
    ) -> None:
        """Set the direction. An output starts at `value`, or else at the last one given."""
        if mode is not None:
            self._line.host.note_use(self._line)
            self._state.update(mode=mode, pull=pull == self.PULL_UP if pull else None)
        if mode is not None or value is not None:
            self.value(self._state["value"] if value is None else value)

    def value(self, *new: object) -> int | None:
        """Read the level, or set the one that it has as an output."""
        line, state = self._line, self._state
        if not new:
            return int(line.read() > LOGIC_VOLTS / 2)
        high = state["value"] = bool(new[0])
        mode = self.OUT if state["mode"] is None and line.driving is not None else state["mode"]
        if mode == self.OUT or (mode == self.OPEN_DRAIN and not high):
            line.write(high)
        elif mode is not None:
            line.take(state["pull"])
        return None

    __call__ = value

    high, low = _Switch.on, _Switch.off

    def toggle(self) -> None:
        self.value(not self._state["value"])

    def irq(self, *values: Any, **settings: Any) -> "_Irq | None":
        """Set `handler`, `trigger` and `hard`, if any is given. A Pico returns the interrupt."""
        if values or settings:
            self._irq._set(self, *values, **settings)
        return self._irq if self._line.host.profile.platform == "rp2" else None


class _Irq:
    def __init__(self) -> None:
        self._trigger = self._flags = 0

    def flags(self) -> int:
        """The edge that last called the handler."""
        return self._flags

    def trigger(self, new: int | None = None) -> int:
        """The edges that call the handler, as they were before any change."""
        before = self._trigger
        if new is not None:
            self._trigger, self._flags = new, 0
        return before

    def _set(
        self,
        pin: Pin,
        handler: Callable[[Pin], object] | None = None,
        trigger: int = Pin.IRQ_FALLING | Pin.IRQ_RISING,
        hard: bool = False,
    ) -> None:
        def changed(high: bool) -> None:
            edge = Pin.IRQ_RISING if high else Pin.IRQ_FALLING
            if handler and self._trigger & edge:
                self._flags = edge
                pin._line.host.schedule(handler, pin, hard)

        self.trigger(trigger)
        pin._line.watchers[:] = [changed]


class Signal(_Switch):
    """A ``machine.Signal``: a pin that may be active low."""

    def __init__(self, pin: object, *args: Any, invert: bool = False, **kwargs: Any) -> None:
        self._pin, self._invert = Pin(pin, *args, **kwargs), invert

    def value(self, *new: object) -> int | None:
        if new:
            return self._pin.value(bool(new[0]) != self._invert)
        return int(self._pin.value() != self._invert)

    __call__ = value


class PWM:
    """A ``machine.PWM``. The pin is low until there is both a frequency and a duty."""

    def __init__(
        self,
        dest: object,
        freq: int | None = None,
        *,
        duty_u16: int | None = None,
        duty_ns: int | None = None,
        invert: bool = False,
    ) -> None:
        line = line_of(dest)
        self._line, self._pwm = line, line.pwm
        if not line.pwm.running:
            line.host.note_use(line)
            line.write(False)
        self.init(freq, duty_u16=duty_u16, duty_ns=duty_ns, invert=invert)

    def init(
        self,
        freq: int | None = None,
        *,
        duty_u16: int | None = None,
        duty_ns: int | None = None,
        invert: bool | None = None,
    ) -> None:
        if invert is not None and bool(invert) != self._pwm.invert:
            self._pwm.invert = bool(invert)
            self._line.set_pwm()
        for setter, value in (self.freq, freq), (self.duty_u16, duty_u16), (self.duty_ns, duty_ns):
            if value is not None:
                setter(value)

    def freq(self, hertz: int | None = None) -> int | None:
        if hertz is None:
            return self._pwm.period.reported if self._pwm.period else 0
        if not _SLOWEST <= operator.index(hertz) <= _FASTEST:
            raise ValueError("freq too small" if hertz < _SLOWEST else "freq too large")
        self._line.set_pwm(hertz=hertz)
        return None

    def duty_u16(self, duty: int | None = None) -> int | None:
        """Read the duty, 0 to 65535, or set it."""
        if duty is None:
            return self._pwm.duty
        if operator.index(duty) < 0:
            raise ValueError("duty_u16 must be from 0 to 65535")
        self._line.set_pwm(duty=duty)
        return None

    def duty_ns(self, width: int | None = None) -> int | None:
        """Read the width of a pulse, or set it."""
        if self._pwm.period is None:
            raise ValueError("set freq before duty_ns")
        counts_a_ns = FULL * self._pwm.period.hertz / 1e9
        if width is None:
            return round(max(0, self._pwm.duty) / counts_a_ns)
        return self.duty_u16(round(width * counts_a_ns))

    def deinit(self) -> None:
        self._line.stop_pwm()


class ADC:
    """A ``machine.ADC``, on a pin, one of the first four channels, or a Pico's own thermometer."""

    CORE_TEMP = 4

    def __init__(self, id: object) -> None:
        host = id._line.host if isinstance(id, Pin) else running()
        self._volts: Callable[[], float]
        if id == self.CORE_TEMP and host.profile.platform == "rp2":
            self._volts = lambda: _VBE + _VBE_SLOPE * (host.circuit.board.ambient - 27)
            return
        line = line_of(host.profile.analog[id] if isinstance(id, int) and id in range(4) else id)
        need_converter(line, "ADC")
        self._volts = line.read

    def read_u16(self) -> int:
        """0 to 65535, for 0 to 3.3 V."""
        return convert(self._volts())
