"""A simulator's `i2c`, `spi` and `pins` on a host: the objects that firmware would have made."""

from collections.abc import Iterator, Mapping
from typing import Any

from isl976xx_sim.hosts import rp2040
from isl976xx_sim.hosts.host import Host
from isl976xx_sim.hosts.modules import busio, digitalio, machine, pwmio
from isl976xx_sim.hosts.runtime import Line

_DIGITAL = ("en", "cs", "csel", "flag")
_PWM_HERTZ = 1000


def i2c_of(host: Host) -> Any:
    scl, sda = (host.line(host.wiring[name]) for name in ("scl", "sda"))
    hertz = host.i2c_port.frequency
    if host.profile.runtime == "MicroPython":
        return host.keep("I2C", lambda: _machine_i2c(scl, sda, hertz))
    return busio.i2c_on(scl, sda, hertz)


def _machine_i2c(scl: Line, sda: Line, hertz: float) -> machine.I2C:
    try:
        return machine.I2C(rp2040.block_of("I2C", scl.gpio or 0), scl=scl, sda=sda, freq=hertz)
    except ValueError:  # no block reaches both pins
        return machine.SoftI2C(scl, sda, freq=hertz)


def spi_of(host: Host) -> Any:
    if host.profile.runtime == "MicroPython":
        return host.keep("SPI", lambda: machine.SPI(0, _host=host))
    return busio.default_spi(host)


def _pin_of(host: Host, signal: str) -> Any:
    """The object on one of the chip's pins. Where the last one was deinitialised, a new one."""
    wire = host.wires[signal]
    if signal not in (*_DIGITAL, "pwm"):
        return wire
    line = host.line(host.wiring[signal])
    if host.profile.runtime != "MicroPython":
        if line.owner:
            return line.owner
        if signal == "pwm":
            return pwmio.PWMOut(line, frequency=_PWM_HERTZ, variable_frequency=True)
        return digitalio.DigitalInOut(line)
    if signal == "pwm":
        hertz = None if line.pwm.running else _PWM_HERTZ
        return host.keep(signal, lambda: machine.PWM(machine.Pin(line), freq=hertz))
    return host.keep(signal, lambda: machine.Pin(line))


class Pins(Mapping[str, Any]):
    """Makes each object when it is asked for, since that takes its pin, and EN may be PWM too."""

    def __init__(self, host: Host) -> None:
        self._host = host

    def __getitem__(self, signal: str) -> Any:
        return _pin_of(self._host, signal)

    def __contains__(self, signal: object) -> bool:
        return signal in self._host.wires

    def __iter__(self) -> Iterator[str]:
        return iter(self._host.wires)

    def __len__(self) -> int:
        return len(self._host.wires)
