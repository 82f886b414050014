"""Runs on MicroPython: one part's driver and the dimmer. The host checks what the light does."""

import builtins
import sys

import remote
from remote import ask


def small(value):
    assert not isinstance(value, int) or -0x40000000 <= value <= 0x3FFFFFFF, value
    return value


builtins.small = small  # for the build in which every result is checked
name, flavour = sys.argv[1:]
remote.install_clock(flavour)
Pin, PWM = getattr(remote, flavour + "Pin"), getattr(remote, flavour + "PWM")
module = "strapped" if name.startswith("Strapped") else name.lower()
Driver = getattr(__import__("isl976xx." + module, None, None, (name,)), name)

if name == "ISL97686":
    light = Driver(
        getattr(remote, flavour + "SPI")(), Pin("cs"), 3, enable=Pin("en"), csel=Pin("csel")
    )
    light[:] = range(100, 700, 50)
    light[1:3] = (1, 1023)
    light.show()
    light.show()
    ask("expect", [n / 1023 for n in [100, 1, 1023] + list(range(250, 700, 50))])
    for bad in (1024, -1, 0.5):
        try:
            light[0] = bad
            raise AssertionError(bad)
        except ValueError:
            pass
    light.fill(1023)
elif name in ("ISL97676", "StrappedISL97673"):
    light = Driver(PWM("pwm"))
else:
    bus = getattr(remote, flavour + "I2C")()
    light = Driver(
        bus, rset=20_500, enable=Pin("en") if name == "ISL97671A" else None, pwm=PWM("pwm")
    )
    light.channels, light.short_threshold, light.switching_frequency = (
        (0, 1, 2, 3, 4, 5),
        None,
        600_000,
    )
    light.current = light.current
    light.brightness, light.enabled = 0.2, True
    for mode in ("pwm", "dpst", "bus"):
        light.mode = mode
        ask("expect", [0.2] * 6)
    ask("call", "open_string", 2)
    assert light.status.failed_channels == (2,), light.status
    ask("call", "repair")
    light.clear_faults()
    ask("brown_out")
    assert light.restore()
    ask("expect", [0.2] * 6)
    try:
        light.pwm_level = 256
        raise AssertionError("256 went into a byte")
    except ValueError:
        pass
    ask("fail", 3)
    try:
        light.pwm_level = 1
        raise AssertionError("no BusError")
    except sys.modules["isl976xx"].BusError:
        assert light.pwm_level == 51

Dimmer = __import__("isl976xx.dimmer", None, None, ("Dimmer",)).Dimmer
Pacer = __import__("isl976xx.pacer", None, None, ("Pacer",)).Pacer
dimmer, pacer = Dimmer(light, deep=hasattr(light, "mode")), Pacer(60)
dimmer.on()
start = ask("micros")
dimmer.fade(0.5, seconds=1)
while dimmer.update():
    pacer.wait()
assert 990_000 < ask("micros") - start < 1_030_000
dimmer.fade(0, 86_400)
dimmer.update()
ask("expect", [0.1842] * (12 if name == "ISL97686" else 6))
light.deinit()
ask("expect", [0] * (12 if name == "ISL97686" else 6))
ask("done")
