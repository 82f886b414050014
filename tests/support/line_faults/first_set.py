"""The first set of line faults."""

from dataclasses import replace

from isl976xx_boards import corners, load_board
from isl976xx_sim.chip.pins import Pin
from isl976xx_sim.chip.protection import Die

from . import Rewired, on_chain, on_i2c, only_on


def rset_wrong_reel(unit):
    """A neighbouring value, or the wrong decade."""
    factor = unit.rng.choice([unit.between(1.08, 2.2), unit.between(1.08, 2.2), 10])
    factor **= unit.rng.choice([-1, 1])
    unit.scale("rset", factor)
    return f"RSET has {factor:.3g} times its value", {"rset"}


def ovp_lower_wrong_reel(unit):
    """Too large a lower resistor puts the OVP limit below what the strings need."""
    factor = unit.rng.choice([unit.between(1.4, 3.3), unit.between(1.4, 3.3), 10])
    unit.scale("ovp_lower", factor)
    return f"The lower OVP resistor has {factor:.3g} times its value", {"ovp_lower"}


@only_on(lambda board: board.part.ovp_window.low > 0)
def ovp_upper_tombstoned(unit):
    """Only flux joins VOUT to the OVP pin, so the boost runs as high as it can."""
    factor = unit.between(20, 200)
    unit.scale("ovp_upper", factor)
    text = f"The upper OVP resistor stands on end, which leaves {factor:.0f} times its value"
    return text, {"ovp_upper"}


def open_led(unit):
    """One LED has a broken bond wire."""
    string = unit.any_string()
    unit.open(string)
    return f"The string on channels {unit.channels(string)} is open", unit.suspects(string)


@only_on(lambda board: board.series >= 6)
def shorted_leds(unit):
    """Solder under several LEDs of one string."""
    string, series = unit.any_string(), unit.board.series
    count = unit.rng.randint(3, max(4, series // 2))
    volts = count * unit.board.vf
    unit.bend([string], lambda knee, full: (knee - 0.85 * volts, full - volts))
    text = f"{count} of {series} LEDs are shorted on channels {unit.channels(string)}"
    return text, unit.suspects(string)


def bar_unplugged(unit):
    """No string is connected."""
    strings = range(unit.board.strings)
    unit.open(*strings)
    return "The LED bar is unplugged", unit.suspects(*strings)


def diode_open_joint(unit):
    """Nothing reaches VOUT."""
    unit.chip.cut = frozenset({"boost"})
    return "The boost's diode has an open joint", {"boost"}


def cout_cracked(unit):
    """A flex crack shorts VOUT to ground, ahead of the shunt."""
    power = unit.chip.power

    class Shorted(type(power)):
        output_shorted = property(lambda self: True, lambda self, value: None)

    power.__class__ = Shorted
    return "A cracked output capacitor shorts VOUT", {"cout", "boost"}


def flux_leak(unit):
    """Residue under the connector conducts from the anodes to ground."""
    ohms = unit.board.vout.typical / (unit.amperes * unit.between(0.03, 0.25))
    unit.bypass(lambda vout: vout / ohms, ohms)
    return f"Flux leaks from the anodes to ground through {ohms:.0f} ohms", {"leak"}


def cathode_to_chassis(unit):
    """One string conducts whenever VOUT is high enough, and its sink sees nothing."""
    string, board = unit.any_string(), unit.board
    volts = board.series * board.vf * unit.chip.power.variation.string_gains[string]
    contact = unit.between(1, 50)
    ohms = contact + 0.15 * volts / (unit.amperes / board.strings)
    unit.open(string)
    unit.bypass(lambda vout: max(0.0, vout - 0.85 * volts) / ohms, ohms)
    text = f"The cathode of channels {unit.channels(string)} is {contact:.0f} ohms from the chassis"
    return text, unit.suspects(string) | {"leak"}


@only_on(lambda board: board.vin >= 9 and board.vout.typical > 1.5 * board.vin)
def supply_contact(unit):
    """A poor contact passes only a share of the power. It is in series with the inductor."""
    board, share = unit.board, unit.rng.uniform(0.35, 0.85)
    ohms = board.vin**2 / (4 * share * board.vout.typical * unit.amperes)
    unit.refit(inductor_resistance=corners.typical(board).stage.inductor_resistance + ohms)
    return f"The supply's contact has {ohms:.1f} ohms", {"power"}


@only_on(on_i2c)
def bus_pin_open(unit):
    """The chip hears nothing, while the sensor on the same bus still answers."""
    unit.chip.start = lambda address, hertz: False
    return f"The chip's {unit.rng.choice(['SDA', 'SCL'])} pin has an open joint", {"bus"}


@only_on(on_chain)
def chain_link_broken(unit):
    """One chip's SDI floats to a level."""
    level = unit.rng.randrange(2)
    unit.force_link(unit.index, lambda bit: level)
    return f"The wire to SDI is broken, and the pin rests at {level}", {"bus"}


def en_tied_high(unit):
    """A solder bridge holds EN high, behind the resistor that the bench drives it through."""
    pins = {"en": Pin(True)}
    if unit.board.part.shared_enable:
        pins["pwm"] = pins["en"]
    unit.chip.inputs = Rewired(unit.chip.inputs, **pins)
    return "EN is bridged to the supply", set(pins)


@only_on(lambda board: on_i2c(board) and board.part.name in ("ISL97671A", "ISL97673"))
def wrong_variant(unit):
    """The ISL97671A and the ISL97673 have one package, one address and one ID."""
    chip = unit.chip
    other = load_board("isl97673" if unit.board.part.name == "ISL97671A" else "isl97671a")
    board = replace(chip.board, datasheet_part=other.datasheet_part, straps=other.straps, pinned={})
    watchers = chip.watchers
    chip.__init__(board, chip.clock, Rewired(chip.inputs, pwm=chip.inputs.en), chip.power.variation)
    chip.watchers = watchers
    return f"An {other.part.name} is fitted in place of the {unit.board.part.name}", {"part"}


def weak_sink(unit):
    """A discharge has damaged one current sink."""
    power, channel = unit.chip.power, unit.rng.choice(unit.board.fitted)
    share, gains = unit.rng.uniform(0.2, 0.75), list(power.variation.channel_gains)
    gains[channel] *= share
    power.variation = replace(power.variation, channel_gains=tuple(gains))
    number = unit.index * unit.board.part.channels + channel
    text = f"The sink of channel {number} carries {share:.0%} of its current"
    return text, {"chip", f"string {number}"}


def wrong_shunt(unit):
    """The fixture's shunt is not that of the bench file."""
    factor = unit.rng.choice([0.015 / unit.sensor.shunt, 0.1, 0.5, 0.68, 0.82, 1.2, 1.5, 2])
    unit.sensor.shunt *= factor
    return f"The fixture's shunt has {factor:.3g} times its value", {"bench"}


class _LooseDie(Die):
    """With no copper to warm, it heats `pace` times as fast."""

    def __init__(self, ambient, theta, now, pace):
        super().__init__(ambient, theta, now * pace)
        self._pace = pace

    def temperature(self, now):
        return super().temperature(now * self._pace)

    def dissipate(self, now, watts):
        super().dissipate(now * self._pace, watts)

    def next_crossing(self, now, levels):
        return super().next_crossing(now * self._pace, levels) / self._pace


def _die_watts(board):
    """Roughly, at full current."""
    typical = corners.typical(board)
    switch = typical.losses.switch if board.part.switch_resistance else 0
    own = board.vin * board.part.quiescent.typical
    return switch + own + typical.load * board.part.headroom.typical


@only_on(lambda board: _die_watts(board) * board.theta_ja > 14)
def thermal_pad_void(unit):
    """The pad is not soldered, and the die passes its limit at full current."""
    board = unit.board
    theta = unit.rng.uniform(160, 240) / _die_watts(board)
    unit.chip.die = _LooseDie(board.ambient, theta, unit.chip.clock.now, unit.between(20, 60))
    return f"The thermal pad is unsoldered, which gives {theta:.0f} °C/W", {"heat"}


FAULTS = [
    rset_wrong_reel,
    ovp_lower_wrong_reel,
    ovp_upper_tombstoned,
    open_led,
    shorted_leds,
    bar_unplugged,
    diode_open_joint,
    cout_cracked,
    flux_leak,
    cathode_to_chassis,
    supply_contact,
    bus_pin_open,
    chain_link_broken,
    en_tied_high,
    wrong_variant,
    weak_sink,
    wrong_shunt,
    thermal_pad_void,
]
