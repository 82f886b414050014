"""Runs on MicroPython: buses, pins and a clock whose other end is the simulator, over a pipe."""

import json
import sys

_WRAP = 0x3FFFFFFF


def ask(*request):
    print(json.dumps(request))
    ok, answer = json.loads(sys.stdin.readline())
    if not ok:
        raise OSError(19)
    return answer


class MachineI2C:
    def writeto(self, address, buffer):
        ask("i2c", address, list(buffer), 0)
        return len(buffer)

    def readfrom_mem(self, address, register, count):
        return bytes(ask("i2c", address, [register], count))


class _Lockable:
    locked = False

    def try_lock(self):
        free, self.locked = not self.locked, True
        return free

    def unlock(self):
        self.locked = False


class BusioI2C(_Lockable):
    def writeto(self, address, buffer, *, start=0, end=None):
        assert self.locked
        ask("i2c", address, list(buffer[start:end]), 0)

    def writeto_then_readfrom(self, address, out, into, *, out_start, out_end, in_start, in_end):
        assert self.locked
        reply = ask("i2c", address, list(out[out_start:out_end]), in_end - in_start)
        into[:] = bytes(reply)


class MachineSPI:
    def init(self, *, baudrate, polarity, phase):
        self.settings = {"baudrate": baudrate, "polarity": polarity, "phase": phase}

    def write(self, buffer):
        ask("spi", self.settings, list(buffer))


class BusioSPI(_Lockable):
    configure = MachineSPI.init
    write = MachineSPI.write


class MachinePin:
    OUT = 1

    def __init__(self, name):
        self.name = name

    def init(self, mode, *, value):
        self.value(value)

    def value(self, *level):
        return int(ask("pin", self.name, "value", *level))


class MachinePWM:
    def __init__(self, name):
        self.name = name

    def duty_u16(self, *duty):
        return ask("pin", self.name, "duty_cycle", *duty)

    def freq(self):
        return 1000

    def deinit(self):
        pass


def _remote(attribute):
    return property(
        lambda self: ask("pin", self.name, attribute),
        lambda self, value: ask("pin", self.name, attribute, value),
    )


class BusioPin:
    value = _remote("value")

    def __init__(self, name):
        self.name = name

    def switch_to_output(self, value=False):
        self.value = value


class BusioPWM:
    duty_cycle = _remote("duty_cycle")
    frequency = 1000

    def __init__(self, name):
        self.name = name


class _Module:
    pass


def install_clock(flavour):
    """Give the driver the clock of one platform, about to wrap."""
    time = sys.modules["time"] = _Module()
    time.sleep = lambda seconds: ask("sleep", seconds)
    ticks_ms = lambda: (ask("micros") // 1000 - 700) & _WRAP  # noqa: E731
    if flavour == "Machine":
        time.ticks_ms = ticks_ms
        time.ticks_us = lambda: (ask("micros") - 9000) & _WRAP
        time.sleep_us = lambda micros: ask("sleep", micros / 1e6)
    else:
        sys.modules["supervisor"] = _Module()
        sys.modules["supervisor"].ticks_ms = lambda: ticks_ms() & 0x1FFFFFFF
