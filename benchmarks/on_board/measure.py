"""Runs on MicroPython. Takes one measurement, and prints it as JSON."""

import gc
import json
import sys
import time

import micropython
import null_bus

sys.modules["digitalio"] = null_bus  # the AW9523 driver imports it, and a board has it built in


def part(name, bus, **options):
    module = "basic" if name == "BasicBacklight" else name.lower()
    return getattr(__import__("isl976xx." + module, None, None, (name,)), name)(bus, **options)


def peer(bus):
    return __import__("adafruit_aw9523").AW9523(bus)


def product(name, bus, uses):
    """A program that lights the chip, polls its status and meets one bus error.

    It `uses` any of "enable", "pwm" (with a change of mode) and "dimmer".
    """
    light = part(name, bus, **{pin: null_bus.Pin() for pin in ("enable", "pwm") if pin in uses})
    light.brightness, light.enabled = 0.5, True
    kept = [light, light.status]
    if "dimmer" in uses:
        kept.append(__import__("isl976xx.dimmer", None, None, ("Dimmer",)).Dimmer(light).on())
    if "pwm" in uses:
        light.mode = "pwm"
    bus.writeto = null_bus.fail
    try:
        light.dc_level = 1
    except sys.modules["isl976xx"].BusError:
        return kept
    raise AssertionError("no bus error")


def modules(name, *uses):
    """What that program loads, on either kind of bus."""
    for bus in (null_bus.BusioI2C(), null_bus.MachineI2C()):
        product(name, bus, uses)
    return [module for module in sys.modules if module.startswith("isl976xx")]


def heap(name):
    bus = null_bus.BusioI2C()
    gc.collect()
    before = gc.mem_alloc()
    kept = peer(bus) if name == "AW9523" else product(name, bus, ())
    gc.collect()
    return kept and gc.mem_alloc() - before


def _allocates(action):
    action()  # the first call may grow a table
    micropython.heap_lock()
    try:
        action()
    except MemoryError:
        return True
    finally:
        micropython.heap_unlock()
    return False


def allocations():
    from isl976xx.isl97686 import ISL97686, Layout

    found = {"control": _allocates(lambda: bytearray(9))}
    for bus in (null_bus.BusioI2C(), null_bus.MachineI2C()):
        light = part("ISL97671A", bus)

        def level(light=light):
            light.pwm_level = 77

        found[type(bus).__name__] = _allocates(level)
    for bus, layout in (
        (null_bus.BusioSPI(), Layout()),
        (
            null_bus.MachineSPI(),
            Layout(pattern="1 CH1 0 CH2 CH3 CH4 1", msb_first=False, inverted=True),
        ),
    ):
        chain = ISL97686(bus, null_bus.Pin(), 3, layout=layout)

        def frame(chain=chain):
            chain[5] = 1000
            chain.show()

        found[type(bus).__name__] = _allocates(frame)
    return found


def speed():
    """Microseconds an update: the best of many rounds, with the three taking turns."""
    busio = part("ISL97671A", null_bus.BusioI2C())
    machine = part("ISL97671A", null_bus.MachineI2C())
    other = peer(null_bus.BusioI2C())

    def ours(light):
        for n in range(256):
            light.pwm_level = n

    def theirs(chip):
        for n in range(256):
            chip.set_constant_current(0, n)

    best = {}
    for _ in range(200):
        for name, loop, driver in (
            ("busio", ours, busio),
            ("machine", ours, machine),
            ("AW9523", theirs, other),
        ):
            start = time.ticks_us()
            loop(driver)
            best[name] = min(best.get(name, 1e9), time.ticks_diff(time.ticks_us(), start) / 256)
    return best


print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
