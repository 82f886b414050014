"""Every public call of every driver, with Ctrl-C at each bytecode or a lost ACK at each transfer.

Whatever happened, deinit() must then leave the light off and the bus unlocked.
"""

import contextlib
import itertools
from typing import NamedTuple

from adafruit_tca9548a import TCA9548A

from isl976xx import BusError
from isl976xx.basic import BasicBacklight
from isl976xx.dimmer import Dimmer
from isl976xx.isl97635a import ISL97635A
from isl976xx.isl97671a import ISL97671A
from isl976xx.isl97673 import ISL97673
from isl976xx.isl97676 import ISL97676
from isl976xx.isl97686 import ISL97686
from isl976xx.sequencer import Field, Sequencer
from isl976xx.strapped import StrappedISL97671A, StrappedISL97673
from isl976xx_boards import load_board
from isl976xx_sim import SharedBus, Simulator
from support.boards import board
from support.bytecodes import at_bytecode, ctrl_c

EVERY_PART = (
    *("light.enabled = True", "light.enabled = False", "light.brightness = 0.7"),
    *("light.brightness = 0", "light.deinit()", "Dimmer(light).on()"),
)
BASIC = (
    *EVERY_PART,
    *("light.pwm_level = 9", "light.dc_level = 9", "light.channels = (1,)", "light.status"),
    *("light.restore()", "brown_out(); light.restore()", "Dimmer(light, deep=True).off()"),
    "Sequencer(light, [Field((0,), pwm_level=9)]).step()",
)
FULL = (
    *BASIC,
    *("light.current = 5", "light.mode = 'pwm'", "light.mode = 'dpst'", "light.clear_faults()"),
    *("light.switching_frequency = 1_200_000", "light.short_threshold = None"),
    *("light.read_register(1)", "light.write_register(1, 5)"),
)
POWER = ("light.reset()", "light.shutdown()", "light.shutdown(); light.enabled = True")
PHASED = (*FULL, "light.phase_shift = 9", "light.slew_rate = 25")
BY_PIN = (*EVERY_PART, "light.pwm_duty = 0", "light.mode = 'bus'", "brown_out(); light.restore()")
CHAIN = (*EVERY_PART, "light.fill(9); light.show()", "light[:2] = (1, 2); light.show()")


class Setup(NamedTuple):
    """A board, how its driver is made from `sim` and `pins`, and the calls that it has."""

    board: object
    make: str
    calls: tuple[str, ...]
    mode: str = ""

    @property
    def has_bus(self):
        return "i2c" in self.make or "spi" in self.make


_ONE_CHIP = board("isl97686", chips=1)
SETUPS = {
    "basic": Setup("isl97635a", "BasicBacklight(sim.i2c)", BASIC),
    "multiplexer": Setup("isl97671a", "ISL97671A(TCA9548A(bus.i2c)[0])", EVERY_PART[:5]),
    "isl97671a": Setup("isl97671a", "ISL97671A(sim.i2c, rset=20_500)", PHASED),
    "isl97635a, EN": Setup(
        "isl97635a", "ISL97635A(sim.i2c, rset=36_600, enable=pins['en'])", FULL + POWER
    ),
    "isl97671a, PWM": Setup("isl97671a", "ISL97671A(sim.i2c, pwm=pins['pwm'])", BY_PIN, "pwm"),
    "isl97673, PWM": Setup("isl97673", "ISL97673(sim.i2c, pwm=pins['pwm'])", BY_PIN, "direct"),
    "isl97676": Setup("isl97676", "ISL97676(pins['pwm'], enable=pins['en'])", EVERY_PART),
    "strapped isl97671a": Setup("isl97671a-pwm", "StrappedISL97671A(pins['pwm'])", EVERY_PART),
    "strapped isl97673": Setup("isl97673-pwm", "StrappedISL97673(pins['pwm'])", EVERY_PART),
    "chain": Setup(_ONE_CHIP, "ISL97686(sim.spi, pins['cs'])", CHAIN),
    "chain, CE0": Setup(_ONE_CHIP, "ISL97686(sim.spi, None)", CHAIN),
    "chain, EN": Setup(
        _ONE_CHIP,
        "ISL97686(sim.spi, pins['cs'], enable=pins['en'], csel=pins['csel'])",
        (*CHAIN, "light.current_level = 2"),
    ),
}
_NAMES = {
    each.__name__: each
    for each in (
        *(BasicBacklight, ISL97635A, ISL97671A, ISL97673, ISL97676, ISL97686, TCA9548A),
        *(StrappedISL97671A, StrappedISL97673, Dimmer, Sequencer, Field),
    )
}
_BOARDS = {
    name: load_board(s.board) if isinstance(s.board, str) else s.board for name, s in SETUPS.items()
}


@contextlib.contextmanager
def _trial(name, lit):
    """The names that a call may use, and the port. On the way out, the promise is checked."""
    setup = SETUPS[name]
    muxed = name == "multiplexer"
    with (
        SharedBus(_BOARDS[name], 1, multiplexer=True) if muxed else Simulator(_BOARDS[name]) as bus
    ):
        sim = bus.boards[0] if muxed else bus
        port = bus.spi if name.startswith("chain") else getattr(bus, "i2c", None)

        def brown_out():
            sim.vin = 0
            sim.vin = 12

        names = _NAMES | {"sim": sim, "bus": bus, "pins": sim.pins, "brown_out": brown_out}
        light = names["light"] = eval(setup.make, names)
        if setup.mode:
            light.mode = setup.mode
        if isinstance(light, ISL97686):
            light.fill(1023)
        light.brightness, light.enabled = 0.5, lit
        bus.advance(0.1)
        assert any(channel.current for channel in sim.channels) == lit
        yield names, port
        light.deinit()
        bus.advance(0.1)
        assert not any(channel.current for channel in sim.channels)
        assert not (port and port.locked)


def with_ctrl_c(name, call, lit, every=1):
    """Interrupt a call at each of its bytecodes, or at `every` so many. Return how often."""
    code = compile(call, call, "exec")
    for trials, number in enumerate(itertools.count(0, every)):
        with _trial(name, lit) as (names, _), contextlib.suppress(KeyboardInterrupt):
            finished = False
            finished = not at_bytecode(number, ctrl_c, lambda names=names: exec(code, names))
        if finished:
            return trials


def with_lost_acks(name, call, lit):
    """From each transfer on in turn, let the rest take effect and then report failure."""
    for good in itertools.count():
        with _trial(name, lit) as (names, port):
            last_good, exchange = port.transfers + good, port.exchange

            def unanswered(*arguments, port=port, last_good=last_good, exchange=exchange):
                reply = exchange(*arguments)
                if port.transfers > last_good:
                    raise OSError(5, "no ACK")
                return reply

            port.exchange = unanswered
            with contextlib.suppress(BusError):
                exec(call, names)
            del port.exchange
            finished = port.transfers <= last_good
        if finished:
            return good


# Each call, the callback that comes in the middle of it, and the lightness that may result. Of two
# requests that overlap, either may count as the later.
RACES = (
    ("dimmer.update()", "dimmer.off()", {0}),
    ("dimmer.update()", "dimmer.lightness = 0.5", {0.5}),
    ("dimmer.update()", "dimmer.update()", {1}),
    ("dimmer.off()", "dimmer.update()", {0}),
    ("dimmer.fade(0.5, 1)", "dimmer.update()", {0.5}),
    ("dimmer.fade(0.5, 1)", "dimmer.off()", {0, 0.5}),
    ("dimmer.lightness = 0.5", "dimmer.off()", {0, 0.5}),
    ("dimmer.on()", "dimmer.off()", {0, 1}),
)
_SHARE_OF_FULL = {0: 0, 0.5: 0.1842, 1: 1}  # CIE 1931
DIMMERS = {  # the setup, and the dimmer's options
    "by level": ("basic", {}),
    "deep": ("isl97671a", {"deep": True}),
    "by the pin of an I2C part": ("isl97673, PWM", {}),
    "on a PWM part": ("isl97676", {}),
    "on a strapped ISL97673": ("strapped isl97673", {}),
    "on a chain": ("chain", {}),
}


def _race(kind, call, callback, allowed, number):
    """Have the callback come at one bytecode of the call. Return whether the call has so many."""
    name, options = DIMMERS[kind]
    with _trial(name, lit=True) as (names, port):
        sim = names["sim"]
        if port:  # as on MicroPython, which has timers and no lock
            port.try_lock = lambda: True
        full = sim.channels[0].current / sim.channels[0].duty
        dimmer = names["dimmer"] = Dimmer(names["light"], **options).fade(1, 1)
        sim.advance(0.5)
        if not at_bytecode(number, lambda: exec(callback, names), lambda: exec(call, names)):
            return False
        if allowed != {0}:  # off must need no further call
            sim.advance(2)
            dimmer.wait()
        sim.advance(0.1)
        assert dimmer.lightness in allowed, (call, callback, number)
        error = abs(sim.channels[0].current / full - _SHARE_OF_FULL[dimmer.lightness])
        assert error <= (0.003 if dimmer.lightness else 0), (call, callback, number)
        return True


def check_dimmer(kind, every=1):
    """Run each race with the callback at each bytecode, or at `every` so many. Return how often."""
    trials = 0
    for race in RACES:
        for number in itertools.count(0, every):
            if not _race(kind, *race, number):
                break
            trials += 1
    return trials
