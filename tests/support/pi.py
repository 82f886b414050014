"""Makes this process a Raspberry Pi 4 to Blinka, with a simulator behind the device files.

I²C and SPI go through Blinka's Linux back ends, down to open(), ioctl(), read() and write().
GPIO and PWM stop at the two C extensions that Blinka uses for them.
"""

import builtins
import ctypes
import fcntl
import io
import os
import struct
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import SimpleNamespace

_I2C_SLAVE, _I2C_RDWR, _EREMOTEIO = 0x0703, 0x0707, 121
_PINS = {17: "en", 27: "csel", 18: "pwm", 25: "cs", 23: "relay"}


class _I2CFile:
    def __init__(self, sim, bus):
        self.sim, self.bus, self.address = sim, bus, 0

    def fileno(self):
        return self

    def transfer(self, address, out, count):
        self.sim.advance(400e-6)
        reply = self.bus.transfer(address, bytes(out), count, 100e3)
        if reply is None:
            raise OSError(_EREMOTEIO, "Remote I/O error")
        return reply

    def write(self, data):
        self.transfer(self.address, data, 0)

    def read(self, count):
        return self.transfer(self.address, b"", count)

    def ioctl(self, request, argument):
        if request == _I2C_SLAVE:
            self.address = argument
        elif request == _I2C_RDWR:
            out, into = argument.msgs[0], argument.msgs[1]
            reply = self.transfer(out.addr, ctypes.string_at(out.buf, out.len), into.len)
            ctypes.memmove(into.buf, reply, into.len)

    def close(self):
        pass


class _SPIFile:
    def __init__(self, sim):
        self.sim, self.settings = sim, {1: 0, 4: 0}  # mode and speed, by ioctl number

    def ioctl(self, request, argument, *_):
        if request & 0xFF:
            self.settings[request & 0xFF] = int.from_bytes(argument, sys.byteorder)
            return
        out, into, length = struct.unpack_from("QQI", argument)
        mode, reply = self.settings[1], bytearray(length)
        self.sim.spi.configure(baudrate=self.settings[4], polarity=mode >> 1, phase=mode & 1)
        self.sim.spi.write_readinto(ctypes.string_at(out, length), reply)
        if into:
            ctypes.memmove(into, bytes(reply), length)


def _gpiod(sim):
    def request_lines(config, consumer):
        pin = sim.pins.get(_PINS[next(iter(config))], SimpleNamespace(value=False))

        def reconfigure_lines(config):
            (settings,) = config.values()
            if settings.direction == "out":
                pin.value = settings.output_value

        return SimpleNamespace(
            reconfigure_lines=reconfigure_lines,
            get_value=lambda line: pin.value,
            set_value=lambda line, value: setattr(pin, "value", value),
            release=lambda: None,
        )

    info = SimpleNamespace(label="pinctrl-bcm2711", num_lines=58)
    return SimpleNamespace(
        __spec__=ModuleSpec("gpiod", None),
        __version__="2.5.0",
        Chip=lambda path: SimpleNamespace(
            get_info=lambda: info, close=lambda: None, request_lines=request_lines
        ),
        LineSettings=SimpleNamespace,
        line=SimpleNamespace(
            Value=SimpleNamespace(INACTIVE=False, ACTIVE=True),
            Direction=SimpleNamespace(INPUT="in", OUTPUT="out"),
            Bias=SimpleNamespace(DISABLED=0),
        ),
    )


def _pwm_extension(sim, overlay, exports):
    """With no overlay, it makes software PWM without a word, and exports no kernel channel."""

    class PWMOut:
        def __init__(self, pin, *, frequency, duty_cycle, variable_frequency):
            vars(self)["pin"] = sim.pins[_PINS[pin.id]]
            self.frequency, self.duty_cycle = frequency, duty_cycle
            exports.extend([Path("/sys/class/pwm/pwmchip0/pwm0")] if overlay else [])

        def deinit(self):
            exports.clear()
            self.pin.deinit()

        def __getattr__(self, name):
            return getattr(self.pin, name)

        def __setattr__(self, name, value):
            setattr(self.pin, name, value)

    return SimpleNamespace(PWMOut=PWMOut, __spec__=ModuleSpec("pwm", None))


def become_a_pi(sim, bus, overlay=True):
    """Call it before anything imports Blinka, in a process of its own."""
    exports = []
    pwm = _pwm_extension(sim, overlay, exports)
    sys.modules |= {"gpiod": _gpiod(sim), "adafruit_blinka_raspberry_pi_pwm": pwm}

    def divert(owner, name, path, result):
        real = getattr(owner, name)
        setattr(owner, name, lambda p, *a, **k: result() if str(p) == path else real(p, *a, **k))

    cpuinfo = "Hardware\t: BCM2835\nRevision\t: c03111\n"
    divert(builtins, "open", "/proc/cpuinfo", lambda: io.StringIO(cpuinfo))
    divert(builtins, "open", "/dev/i2c-1", lambda: _I2CFile(sim, bus))
    divert(os, "open", "/dev/spidev0.0", lambda: _SPIFile(sim))
    divert(os.path, "exists", "/dev/spidev0.0", lambda: True)
    divert(Path, "glob", "/dev", lambda: [Path("/dev/gpiochip0")])
    divert(Path, "glob", "/sys/class/pwm", lambda: list(exports))
    real = fcntl.ioctl
    fcntl.ioctl = lambda file, *a: file.ioctl(*a) if hasattr(file, "ioctl") else real(file, *a)
