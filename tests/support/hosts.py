"""The driver as a host of the simulator loads it, or on the ideal buses and pins."""

import contextlib
from importlib import import_module

from isl976xx_sim import Simulator
from isl976xx_sim.hosts import HOSTS

# On "pi-turbo" only the SPI clock differs, and no driver can find that out.
EVERY_HOST = [name for name in HOSTS if name not in ("pi-turbo", "circuitpython")]
GAPS_IN_FULL_DUTY = ("feather-m0", "feather-esp32s3")


@contextlib.contextmanager
def on_host(board, host, **options):
    """A simulator with the wiring page's pull-downs, and a fresh driver package."""
    with Simulator(board, host=host, **options) as sim:
        if host:
            sim.host.pull_downs = True
            sim.host.load("isl976xx")
        yield sim


def load(module, name=None):
    """A class of the driver package that was loaded last: by default the module's part."""
    return getattr(import_module(f"isl976xx.{module}".rstrip(".")), name or module.upper())


def wire(sim, name):
    """The chip's own side of a pin."""
    return (sim.host.wires if hasattr(sim, "host") else sim.pins)[name]


def set_frequency(pwm, hertz):
    if hasattr(pwm, "freq"):
        pwm.freq(hertz)
    else:
        pwm.frequency = hertz


def pull_low(pin):
    """Do as other firmware might, behind the driver's back."""
    if hasattr(pin, "duty_u16"):
        pin.duty_u16(0)
    elif hasattr(pin, "duty_cycle"):
        pin.duty_cycle = 0
    elif callable(pin.value):
        pin.value(0)
    else:
        pin.value = False
