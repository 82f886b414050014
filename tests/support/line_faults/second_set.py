"""The second set of line faults."""

import random
from dataclasses import replace

from isl976xx_boards import corners
from isl976xx_sim.chip.pins import Pin

from . import Rewired, on_chain, on_i2c, only_on


def _silence(unit):
    """A chip that is shut down passes no data along a chain."""
    unit.force_link(unit.index, lambda bit: 0)


def rset_disturbed(unit):
    """RSET is tombstoned, or residue lies across it."""
    ohms = unit.board.components["rset"]
    if unit.rng.random() < 0.4:
        left = unit.between(2e6, 50e6)
        unit.refit(rset=left)
        return f"RSET is tombstoned, which leaves {left / 1e6:.1f} megohms", {"rset"}
    across = ohms * unit.between(1.5, 12)
    unit.refit(rset=1 / (1 / ohms + 1 / across))
    return f"Residue of {across / 1e3:.0f} kilohms lies across RSET", {"rset"}


@only_on(lambda board: "rset2" in board.components)
def second_rset_misplaced(unit):
    """The two current resistors have changed places, or both come from one reel."""
    parts = unit.board.components
    if unit.rng.random() < 0.5:
        unit.refit(rset=parts["rset2"], rset2=parts["rset"])
        return "The resistors on ISET1 and ISET2 are swapped", {"rset", "rset2"}
    unit.refit(rset2=parts["rset"])
    return "The resistor on ISET2 has the value of that on ISET1", {"rset2"}


def ovp_upper_wrong_value(unit):
    """Another value from the same series."""
    factor = unit.rng.choice([0.1, 0.33, 0.47, 0.56, 0.68, 1.5, 2, 2.2])
    unit.scale("ovp_upper", factor)
    return f"The upper OVP resistor has {factor:g} times its value", {"ovp_upper"}


def ovp_lower_missing(unit):
    """The OVP pin follows VOUT, so the boost never starts."""
    unit.refit(ovp_lower=unit.between(20e6, 200e6))
    return "The lower OVP resistor is missing", {"ovp_lower"}


@only_on(lambda board: board.strings >= 3)
def cable_half_seated(unit):
    """The contacts at one edge of the flat cable are open."""
    total = unit.board.strings
    count = unit.rng.randint(2, total - 1)
    strings = unit.rng.choice([range(count), range(total - count, total)])
    unit.open(*strings)
    text = f"A half-seated cable leaves channels {unit.channels(*strings)} open"
    return text, unit.suspects(*strings)


@only_on(lambda board: board.strings >= 2)
def anode_bridged_to_channel(unit):
    """At the connector, an outer channel touches the anode contact beside it."""
    string = unit.rng.choice([0, unit.board.strings - 1])
    headroom = unit.board.part.headroom.typical
    unit.bend([string], lambda knee, full: (0.0, headroom))
    text = f"The anode contact is bridged to channels {unit.channels(string)}"
    return text, unit.suspects(string)


def cracked_led_joint(unit):
    """A resistance in one string, which needs more volts than the others."""
    board, string = unit.board, unit.any_string()
    volts = (board.ovp.typical - board.vout.typical) * unit.between(0.7, 4)
    ohms = volts / (unit.amperes / board.strings)
    resistive = 0.15 * board.series * board.vf
    headroom = board.part.headroom.typical * unit.chip.power.variation.headroom

    def with_joint(knee, full):
        return knee, full + volts * (full - knee - headroom) / resistive

    unit.bend([string], with_joint)
    text = f"A cracked joint puts {ohms:.0f} ohms in the string on channels {unit.channels(string)}"
    return text, unit.suspects(string)


@only_on(lambda board: board.series >= 7)
def wrong_led_bar(unit):
    """A bar of another product, with more or fewer LEDs in each string."""
    series, strings = unit.board.series, range(unit.board.strings)
    fitted = series + unit.rng.choice([-1, 1]) * round(series * unit.rng.uniform(0.18, 0.35))
    unit.bend(strings, lambda knee, full: (knee * fitted / series, full * fitted / series))
    return f"The LED bar has {fitted} LEDs a string, not {series}", unit.suspects(*strings)


def switch_open_joint(unit):
    """The boost cannot switch, and VOUT stays a diode's drop below VIN."""
    power = unit.chip.power
    power.variation = replace(power.variation, switch_limit=1e-6)
    pin = "The MOSFET's gate" if on_chain(unit.board) else "LX"
    return f"{pin} has an open joint", {"boost"}


@only_on(lambda board: corners.typical(board).cycle.peak > 0.25 * board.switch_limit.typical)
def inductor_wrong_decade(unit):
    """Far too few henries: the switch reaches its limit before the load is carried."""
    factor = unit.rng.choice([0.01, 0.022, 0.033, 0.047])
    unit.scale("inductor", factor)
    return f"The inductor has {factor:g} times its value", {"inductor"}


@only_on(lambda board: "rsense" in board.components)
def rsense_too_high(unit):
    """A wrong reel or a cold joint lowers the switch's limit below the peak that is needed."""
    board = unit.board
    enough = board.switch_limit.typical / corners.typical(board).cycle.peak
    factor = enough * unit.between(1.3, 5)
    unit.scale("rsense", factor)
    return f"The switch's sense resistor has {factor:.1f} times its value", {"rsense"}


def sink_leaks(unit):
    """A damaged sink, or residue at its pin, passes current while the channel is off."""
    board, string = unit.board, unit.any_string()
    most = unit.amperes / board.strings * unit.between(0.15, 0.7)
    knee = 0.8 * board.series * board.vf
    ohms = (board.vout.typical - knee) / most
    unit.bypass(lambda vout: max(0.0, vout - knee) / ohms, ohms)
    text = f"The pin of channel {unit.channels(string)[0]} leaks to ground through {ohms:.0f} ohms"
    return text, unit.suspects(string) | {"leak"}


def fuse_open(unit):
    """One chip and its boost have no supply."""
    unit.chip.cut = frozenset({"power"})
    _silence(unit)
    return "The fuse in VIN is missing", {"power"}


@only_on(lambda board: on_i2c(board) or on_chain(board))
def noisy_bus(unit):
    """Slow edges and the boost's noise corrupt some of the chip's bits."""
    noise = random.Random(unit.rng.random())
    if on_chain(unit.board):
        rate = unit.between(0.003, 0.03)
        unit.force_link(unit.index, lambda bit: bit ^ (noise.random() < rate))
        return f"Noise on SDI flips {rate:.1%} of the bits", {"bus"}
    rate, read = unit.between(0.015, 0.06), unit.chip.read
    unit.chip.read = lambda: read() ^ sum((noise.random() < rate) << n for n in range(8))
    return f"Marginal edges flip {rate:.1%} of the bits that the chip sends", {"bus"}


def en_open(unit):
    """The chip's own pull-down keeps it shut down."""
    pins = {"en": Pin(False)}
    if unit.board.part.shared_enable:
        pins["pwm"] = pins["en"]
    unit.chip.inputs = Rewired(unit.chip.inputs, **pins)
    _silence(unit)
    return "EN has an open joint", set(pins)


@only_on(lambda board: board.strapping.control == "pwm" and not board.part.shared_enable)
def pwm_stuck(unit):
    """The PWM pin does not follow its source."""
    high = unit.rng.random() < 0.6
    unit.chip.inputs = Rewired(unit.chip.inputs, pwm=Pin(high))
    unit.chip._input._pin = unit.chip.inputs.pwm
    return f"The PWM pin {'is bridged to the supply' if high else 'has an open joint'}", {"pwm"}


@only_on(on_i2c)
def register_bit_stuck(unit):
    """A damaged chip holds one bit of a level register low."""
    register, bit = unit.rng.choice([0x00, 0x07]), unit.rng.randrange(3, 8)
    store = unit.chip.store
    unit.chip.store = lambda n, value: store(n, value & ~(1 << bit) if n == register else value)
    return f"Bit {bit} of register 0x{register:02X} cannot be written to 1", {"chip"}


def sensor_miswired(unit):
    """The fixture's sensor was wired wrongly after a repair."""
    sensor = unit.sensor
    if unit.rng.random() < 0.4:
        sensor.shunt *= -1
        return "The sensor's IN+ and IN- are swapped", {"bench"}
    share = unit.between(0.08, 0.3)
    sensor.shunt *= 1 + share
    return f"The sensor's leads take in wire that adds {share:.0%} to the shunt", {"bench"}


FAULTS = [
    rset_disturbed,
    second_rset_misplaced,
    ovp_upper_wrong_value,
    ovp_lower_missing,
    cable_half_seated,
    anode_bridged_to_channel,
    cracked_led_joint,
    wrong_led_bar,
    switch_open_joint,
    inductor_wrong_decade,
    rsense_too_high,
    sink_leaks,
    fuse_open,
    noisy_bus,
    en_open,
    pwm_stuck,
    register_bit_stuck,
    sensor_miswired,
]
