"""Runs on MicroPython. Takes one measurement, and prints it as JSON."""

import gc
import json
import sys
import time

import micropython
import null_bus

sys.modules["digitalio"] = null_bus  # the AW9523 driver imports it, and a board has it built in


def part(name, bus, **options):
    return getattr(__import__("isl976xx." + name.lower(), None, None, (name,)), name)(
        bus, **options
    )


def peer(bus):
    return __import__("adafruit_aw9523").AW9523(bus)


def modules(name, use):
    """What is loaded by a program that uses "no pins", or "pins and modes"."""
    pins = {} if use == "no pins" else {"enable": null_bus.Pin(), "pwm": null_bus.Pin()}
    for bus in (null_bus.BusioI2C(), null_bus.MachineI2C()):
        with part(name, bus, rset=20_500, **pins) as light:
            light.current, light.brightness, light.enabled = 10, 0.5, True
            light.restore()
            for mode in light._MODES if pins else ():
                light.mode = mode
                light.brightness = 0.25
    return [module for module in sys.modules if module.startswith("isl976xx")]


def heap(name):
    bus = null_bus.BusioI2C()
    gc.collect()
    before = gc.mem_alloc()
    driver = peer(bus) if name == "AW9523" else part(name, bus)
    gc.collect()
    return driver and gc.mem_alloc() - before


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
        (null_bus.MachineSPI(), Layout(msb_first=False, extra_bits=3)),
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
