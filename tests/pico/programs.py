"""Small programs, and what each does on real firmware in the emulated RP2040.

`against_hosts.py` checks the outcomes on the firmware, and the plain test run on the hosts.
"""

import contextlib
import io
import textwrap
from typing import NamedTuple

from isl976xx_sim import Simulator

RESET = "reset"  # the whole outcome of a program that the watchdog ends
_PRELUDE = """
def attempt(function, *arguments, **options):
    try:
        made = function(*arguments, **options)
    except Exception as error:
        print("OSError%d" % error.errno if isinstance(error, OSError) else type(error).__name__)
    else:
        print("ok")
        return made
"""
_IMPORTS = {
    "pico": "import machine, time\nfrom machine import *\n",
    "feather-rp2040": "import busio, os, pwmio, storage\nfrom microcontroller import pin\n",
}


class Program(NamedTuple):
    host: str
    name: str
    body: str
    outcome: str  # the words that it prints

    @property
    def source(self):
        return _IMPORTS[self.host] + _PRELUDE + textwrap.dedent(self.body)


def on_host(program, folder):
    """The outcome on the simulated host."""
    (folder / "main.py").write_text(program.source)
    with Simulator(host=program.host) as sim, contextlib.redirect_stdout(io.StringIO()) as printed:
        sim.host.on_usb = False  # nothing mounts the emulator's drive
        sim.host.start(folder / "main.py")
        sim.advance(0.5)
    return RESET if sim.host.booted else " ".join(printed.getvalue().split())


PROGRAMS = [
    Program(
        "pico",
        "a shared slice",
        """
        light = PWM(Pin(8)); light.freq(20_000); light.duty_u16(32768)
        PWM(Pin(10)).freq(50)
        print(light.freq())
        servo = PWM(Pin(9))
        print(servo.freq())
        servo.freq(50)
        print(light.freq(), round(light.duty_u16() / 65535, 2))
        twin = PWM(Pin(24)); twin.freq(1000); twin.duty_u16(16384)
        print(light.freq(), round(light.duty_u16() / 65535, 2))
        """,
        "20000 20000 50 0.05 1000 0.25",
    ),
    Program(
        "pico",
        "the pins of a bus",
        """
        for block, scl, sda in (0, 5, 4), (0, 21, 0), (1, 3, 2), (1, 5, 4), (0, 4, 5), (2, 5, 4):
            attempt(I2C, block, scl=Pin(scl), sda=Pin(sda))
        attempt(SoftI2C, scl=Pin(4), sda=Pin(5))
        for block, *pins in (0, 18, 19, 16), (1, 10, 27, 8), (1, 18, 19, 16), (0, 19, 18, 16):
            attempt(SPI, block, sck=Pin(pins[0]), mosi=Pin(pins[1]), miso=Pin(pins[2]))
        attempt(SPI, 0, miso=Pin(17))
        attempt(SPI, 2)
        attempt(SoftSPI, sck=Pin(19), mosi=Pin(18), miso=Pin(17))
        """,
        "ok ok ok ValueError ValueError ValueError ok "
        "ok ok ValueError ValueError ValueError ValueError ok",
    ),
    Program(
        "pico",
        "timers and pixels",
        """
        attempt(Timer, -1)
        attempt(Timer, 0)
        attempt(WDT, timeout=8389)
        attempt(WDT, 1)
        attempt(WDT, timeout=8388)
        import neopixel
        pixels = neopixel.NeoPixel(Pin(15), 2)
        pixels.fill((1, 2, 3))
        pixels[1] = (4, 5, 262)
        print(*pixels.buf)
        attempt(pixels.__setitem__, 2, (0, 0, 0))
        attempt(pixels.fill, (0.5, 0, 0))
        """,
        "ok ValueError ValueError ValueError ok 2 1 3 5 4 6 IndexError TypeError",
    ),
    Program(
        "pico",
        "a watchdog that is fed",
        """
        dog = WDT(timeout=50)
        for _ in range(10):
            time.sleep_ms(10)
            dog.feed()
        WDT(timeout=5000)
        time.sleep_ms(80)
        print("alive")
        """,
        "alive",
    ),
    Program(
        "pico",
        "a stuck callback",
        """
        def stuck(timer):
            while True:
                pass
        dog = WDT(timeout=30)
        timer = Timer(mode=Timer.ONE_SHOT, period=5, callback=stuck)
        while True:
            dog.feed()
        """,
        RESET,
    ),
    Program(
        "pico",
        "a loop with interrupts off",
        """
        WDT(timeout=30)
        machine.disable_irq()
        while True:
            pass
        """,
        RESET,
    ),
    Program(
        "feather-rp2040",
        "a shared slice",
        """
        light = pwmio.PWMOut(pin.GPIO8, frequency=1000)
        attempt(pwmio.PWMOut, pin.GPIO9, frequency=50)
        attempt(pwmio.PWMOut, pin.GPIO9, frequency=1000, variable_frequency=True)
        attempt(pwmio.PWMOut, pin.GPIO24, frequency=1000)
        attempt(pwmio.PWMOut, pin.GPIO9, frequency=1000).deinit()
        light.deinit()
        servo = attempt(pwmio.PWMOut, pin.GPIO9, frequency=50, variable_frequency=True)
        attempt(pwmio.PWMOut, pin.GPIO8, frequency=50)
        """,
        "ValueError ValueError RuntimeError ok ok RuntimeError",
    ),
    Program(
        "feather-rp2040",
        "the pins of a bus",
        """
        attempt(busio.I2C, pin.GPIO2, pin.GPIO3)
        attempt(busio.I2C, pin.GPIO3, pin.GPIO8)
        i2c = attempt(busio.I2C, pin.GPIO3, pin.GPIO2)
        attempt(busio.I2C, pin.GPIO7, pin.GPIO6)
        attempt(busio.SPI, pin.GPIO19, pin.GPIO18)
        attempt(busio.SPI, pin.GPIO18, pin.GPIO11)
        spi = attempt(busio.SPI, pin.GPIO18, pin.GPIO19, pin.GPIO20)
        attempt(busio.SPI, pin.GPIO6, pin.GPIO7)
        attempt(busio.SPI, pin.GPIO10, pin.GPIO11)
        """,
        "ValueError ValueError ok ValueError ValueError ValueError ok ValueError ok",
    ),
    Program(
        "feather-rp2040",
        "the drive",
        """
        attempt(open, "/log.txt", "w")
        attempt(os.mkdir, "/logs")
        storage.remount("/", readonly=False)
        attempt(open, "/log.txt", "w").close()
        attempt(os.mkdir, "/logs")
        storage.remount("/", readonly=True)
        attempt(open, "/log.txt").close()
        attempt(open, "/log.txt", "a")
        attempt(os.rename, "/log.txt", "/old.txt")
        attempt(os.remove, "/log.txt")
        attempt(os.rmdir, "/logs")
        """,
        "OSError30 OSError30 ok ok ok OSError30 OSError30 OSError30 OSError30",
    ),
]
