"""make test-pico UF2=FILE: the driver on real firmware, installed as users install it.

Its name keeps it out of the plain test run, since no package registry has the firmware.
"""

import json
import os
import shutil

import pytest

from firmware import ROOT
from isl976xx_hil.cli import main
from pico.emulator import Pico
from support.boards import FULL, I2C, MODES, board, brightest, currents

PRELUDE = {
    "micropython": """
from machine import I2C, PWM, SPI, Pin
def i2c(): return I2C(0, sda=Pin(4), scl=Pin(5), freq=100_000)
def spi(): return SPI(0, sck=Pin(18), mosi=Pin(19), miso=Pin(16))
def digital(n): return Pin(n, Pin.IN)
def pwm(hertz):
    made = PWM(Pin(8))
    made.freq(hertz)
    return made
pwm(1000).duty_u16(0)  # a soft reset leaves it running
""",
    "circuitpython": """
import busio, digitalio, pwmio
from microcontroller import pin
def i2c(): return busio.I2C(pin.GPIO5, pin.GPIO4)
def spi(): return busio.SPI(pin.GPIO18, pin.GPIO19)
def digital(n): return digitalio.DigitalInOut(getattr(pin, "GPIO%d" % n))
def pwm(hertz): return pwmio.PWMOut(pin.GPIO8, frequency=hertz)
""",
}


@pytest.fixture(scope="session")
def booted(tmp_path_factory):
    pico = Pico(os.environ["UF2"], tmp_path_factory.mktemp("emulator"))
    drive = tmp_path_factory.mktemp("drive")
    pico.kind = pico.run("import sys; print(sys.implementation.name)")
    if pico.kind == "circuitpython":
        (drive / "boot_out.txt").write_text(pico.run("print(open('/boot_out.txt').read())"))
        for part in (*I2C, "isl97676", "isl97686"):
            assert main(["install", part, str(drive), "--with", "dimmer", "pacer", "strapped"]) == 0
        pico.run("import storage; storage.remount('/', False)")
    else:
        (drive / "lib" / "isl976xx").mkdir(parents=True)
        for target, source in json.loads((ROOT / "package.json").read_text())["urls"]:
            shutil.copy(ROOT / source, drive / "lib" / target)
    pico.copy(drive)
    pico.compiled = any(drive.rglob("*.mpy"))
    print(pico.run("print(sys.version)"), "with .mpy" if pico.compiled else "with source")
    yield pico
    pico.close()


@pytest.fixture
def pico(booted):
    booted.restart()
    booted.run(PRELUDE[booted.kind])
    return booted


def make(name, arguments):
    return f"from isl976xx.{name} import {name.upper()}\nlight = {name.upper()}({arguments})\n"


def settled(pico, code):
    pico.run(code)
    pico.wait(0.05)
    return currents(pico.sim)


@pytest.mark.parametrize("name", I2C)
def test_an_i2c_part_from_waking_to_deinit(pico, name):
    two_pins = name == "isl97671a"
    sim = pico.connect(name, "pwm", *["en"] * two_pins)
    fifth = pytest.approx([FULL[name] * 0.2] * 6, rel=0.01)
    recording = sim.record()
    pico.run(make(name, "i2c(), rset=20_500, pwm=pwm(1250)" + ", enable=digital(6)" * two_pins))
    assert settled(pico, "light.brightness = 0.2; light.enabled = True") == fifth
    for mode in (*MODES[name][1:], "bus"):
        assert settled(pico, f"light.mode = {mode!r}") == fifth
        assert settled(pico, "light.brightness = 0") == [0] * 6
        assert settled(pico, "light.brightness = 0.2") == fifth

    sim.open_string(2)
    pico.wait(0.1)
    assert pico.run("print(light.status.failed_channels)") == "(2,)"
    sim.repair()
    assert settled(pico, "light.clear_faults()") == fifth
    sim.vin = 0
    sim.vin = 12
    pico.wait(0.005)
    assert settled(pico, "assert light.restore()") == fifth
    assert settled(pico, "light.deinit()") == [0] * 6
    assert (brightest(recording) < FULL[name] * 0.201, sim.violations) == (True, [])


@pytest.mark.parametrize("call", ["light.enabled = False", "light.status"])
def test_a_nack_of_the_register_byte_is_an_error(pico, call):
    pico.connect("isl97671a")
    pico.run(make("isl97671a", "i2c()") + "light.enabled = True")
    pico.nack = 99
    try:
        with pytest.raises(RuntimeError, match=r"BusError: \[Errno \d+\].*0x2C"):
            pico.run(call)
    finally:
        pico.nack = 0


def test_deinit_leaves_the_leds_dark_wherever_the_timer_is(pico):
    pico.connect("isl97676", "pwm")
    for twelfths in range(12):
        pico.run(make("isl97676", "pwm(1000)") + "light.brightness = 0.5; light.enabled = True")
        pico.wait(0.02 + twelfths / 12_000)
        assert pico.sim.channels[0].duty == pytest.approx(0.5, abs=0.003)
        assert settled(pico, "light.deinit()") == [0] * 6


@pytest.mark.parametrize("hertz", [200, 500, 30_000])
def test_the_least_direct_pulse_after_waking_by_the_pin(pico, hertz):
    sim = pico.connect("isl97673", "pwm")
    pico.run(make("isl97673", f"i2c(), pwm=pwm({hertz})"))
    settled(pico, "light.mode = 'direct'; light.brightness = 1e-6; light.enabled = True")
    assert 350e-9 <= sim.channels[0].duty / hertz < 450e-9
    assert sim.violations == []


def test_a_strapped_isl97673_wakes(pico):
    pico.connect("isl97673-pwm", "pwm")
    pico.run("from isl976xx.strapped import StrappedISL97673\nlight = StrappedISL97673(pwm(1000))")
    lit = settled(pico, "light.brightness = 0.2; light.enabled = True")
    assert lit == pytest.approx([FULL["isl97673"] * 0.2] * 6)


def test_a_chain_at_its_fastest_and_at_300_frames_a_second(pico):
    sim = pico.connect(board("isl97686"), "cs")
    pico.run(make("isl97686", "spi(), digital(17), 3, baudrate=580_000"))
    pico.run("from isl976xx.pacer import Pacer\nlight[:] = range(0, 960, 80)")
    rates = []
    for wait in ("", "pacer.wait(); "):
        latches = []
        sim.pins["cs"].watchers.append(lambda latches=latches: latches.append(sim.time))
        pico.run(f"pacer = Pacer(300)\nfor _ in range(61): {wait}light.show()")
        rates.append(60 / (latches[-1] - latches[1]))
    print(f"\nThree chips: {rates[0]:.0f} frames a second at most, and {rates[1]:.0f} when paced")
    assert 300 < rates[0] <= 480
    assert rates[1] == pytest.approx(300, rel=0.02)
    assert [round(channel.duty * 1023) for channel in sim.channels] == list(range(0, 960, 80))
    assert sim.violations == []


def test_a_dimming_loop(pico):
    sim = pico.connect("isl97671a")
    pico.run(make("isl97671a", "i2c()"))
    pico.run("""
import time
from isl976xx.dimmer import Dimmer
dimmer = Dimmer(light).on()
for _ in range(15):
    dimmer.fade(0.5, 0.1)
    dimmer.update()
    time.sleep(0.01)
""")
    assert sim.channels[0].duty == 47 / 255


def test_a_timer_and_tasks_beside_the_main_program(pico):
    if pico.kind == "circuitpython":
        pytest.skip("CircuitPython has no timer callbacks, and its asyncio is a library")
    sim = pico.connect("isl97671a")
    pico.run(make("isl97671a", "i2c()") + "light.enabled = True")
    pico.run("""
from machine import Timer
ticks = [0]
def tick(_):
    ticks[0] += 1
    light.dc_level = ticks[0] & 255
timer = Timer(freq=700, callback=tick)
for n in range(100):
    light.pwm_level = n
    assert light.read_register(0) == n and light.status.on and not light.restore()
timer.deinit()
assert ticks[0] > 100 and light.read_register(7) == ticks[0] & 255
import uasyncio
from isl976xx.dimmer import Dimmer
async def main():
    await uasyncio.gather(uasyncio.create_task(Dimmer(light).fade(0.5, 0.05)))
uasyncio.run(main())
""")
    assert sim.channels[0].duty == 47 / 255


def test_off_from_a_timer_wins_over_a_fade(pico):
    if pico.kind == "circuitpython":
        pytest.skip("CircuitPython has no timer callbacks")
    sim = pico.connect("isl97671a")
    pico.run(make("isl97671a", "i2c()") + "from isl976xx.dimmer import Dimmer\nimport machine")
    for tries in range(40):
        pico.run(f"""
dimmer = Dimmer(light).on().fade({0.2 + 0.8 * (tries % 2)}, 0).fade({1 - 0.8 * (tries % 2)}, 0.2)
timer = machine.Timer(mode=0, period={10 + tries}, callback=lambda _: dimmer.off())
while dimmer.update():
    pass
""")
        assert currents(sim) == [0] * 6


PRODUCT = """
light.brightness = 0.5
light.enabled = True
light.status
"""


@pytest.mark.parametrize(
    ("program", "board_name", "pins", "most"),
    [
        (
            "from isl976xx.basic import BasicBacklight\nlight = BasicBacklight(bus)",
            "isl97673",
            (),
            13_000,
        ),
        (make("isl97673", "bus"), "isl97673", (), None),
        (make("isl97673", "bus, enable=digital(6)"), "isl97673", ("en",), None),
        (make("isl97686", "bus, digital(17), 3"), "isl97686", ("cs",), None),
    ],
)
def test_the_heap_of_a_product(pico, program, board_name, pins, most):
    """A Feather M0 has 18 to 20 kB, and words of 32 bits as this board does."""
    pico.connect(board_name, *pins)
    chain = "cs" in pins
    pico.run(f"import gc\nbus = {'spi' if chain else 'i2c'}()")
    pico.run("gc.collect(); before = gc.mem_alloc()")
    pico.run(program + (PRODUCT.replace("light.status", "") if chain else PRODUCT))
    alone = int(pico.run("gc.collect(); print(gc.mem_alloc() - before)"))
    pico.run("from isl976xx.dimmer import Dimmer\ndimmer = Dimmer(light)")
    dimmed = int(pico.run("gc.collect(); print(gc.mem_alloc() - before)"))
    print(f"\n{program.split('= ')[1].strip()}: {alone:,} B of heap, {dimmed:,} B with a Dimmer")
    assert dimmed < (most or 22_000) or not pico.compiled


def test_any_layout_takes_at_most_twice_the_time_and_allocates_nothing(pico):
    sim = pico.connect(board("isl97686", chips=24), "cs")
    pico.run("import gc\nfrom array import array\nfrom isl976xx.isl97686 import ISL97686, Layout")
    pico.run("bus, cs, levels = spi(), digital(17), array('H', range(96))")
    pico.run("""
def allocated(action):
    gc.collect()
    before = gc.mem_alloc()
    action()
    return gc.mem_alloc() - before
def assign(): light[:] = levels
""")
    times = []
    for options in (
        "",
        "msb_first=False",
        "pattern='1 CH4 CH3 CH2 CH1', inverted=True",
        "pattern='000000 CH1 000001 CH2 000010 CH3 000011 CH4'",
    ):
        pico.run(f"light = ISL97686(bus, cs, 24, baudrate=580_000, layout=Layout({options}))")
        assert int(pico.run("print(allocated(assign))")) <= 16  # the slice
        assert int(pico.run("print(allocated(light.show))")) == 0
        latches = []
        sim.pins["cs"].watchers.append(lambda latches=latches: latches.append(sim.time))
        pico.run("for _ in range(11): light.show()")
        times.append((latches[-1] - latches[1]) * 100)
        print(f"\n24 chips, Layout({options}): {times[-1]:.1f} ms a frame")
    assert max(times) <= 2 * times[0]
