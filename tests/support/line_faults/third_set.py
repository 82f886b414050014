"""Model-labelled faults of SMT and final assembly, with most entries for the commonest kinds."""

from support.line_faults import on_chain, on_i2c, only_on


def cable_skewed(unit):
    """The LED cable is latched at an angle, and the contacts at one edge do not touch."""
    count = min(unit.rng.choice([1, 1, 2, 3]), unit.board.strings)
    order = list(range(unit.board.strings))
    strings = unit.rng.choice([order[:count], order[-count:]])
    unit.open(*strings)
    return f"A skewed LED cable leaves strings {strings} open", unit.suspects(*strings)


def cable_unlatched(unit):
    """The LED cable has slid out of a connector whose latch was left open."""
    unit.open(*range(unit.board.strings))
    return "The LED cable is out of its connector", {"leds"}


def led_open(unit):
    """One LED is tombstoned or reversed, or cracked when the bar was pressed into its frame."""
    string = unit.any_string()
    unit.open(string)
    return f"An LED of string {string} is open", unit.suspects(string)


def leds_bridged(unit):
    """Solder under the LEDs shorts some of one string."""
    string, count = unit.any_string(), min(unit.rng.choice([1, 2, 3, 4]), unit.board.series - 1)
    left = 1 - count / unit.board.series
    headroom = unit.board.part.headroom.typical * unit.chip.power.variation.headroom
    unit.bend([string], lambda knee, full: (knee * left, (full - headroom) * left + headroom))
    return f"Solder shorts {count} of the LEDs of string {string}", unit.suspects(string)


def connector_bridged(unit):
    """Solder joins the connector's anode pin to the cathode pin beside it."""
    string = unit.rng.choice([0, unit.board.strings - 1])
    unit.bend([string], lambda knee, full: (0.0, unit.board.part.headroom.typical))
    return f"A bridge at the connector shorts all of string {string}", unit.suspects(string)


def cathode_pinched(unit):
    """The frame cuts into a cathode trace, so that string runs to ground and not to its sink."""
    board, string = unit.board, unit.any_string()
    volts = board.series * board.vf * unit.chip.power.variation.string_gains[string]
    ohms = 0.15 * volts / (unit.amperes / board.strings) + unit.between(1, 30)
    unit.open(string)
    unit.bypass(lambda vout: max(0.0, vout - 0.85 * volts) / ohms, float("inf"))
    return f"The cathode of string {string} touches the frame", unit.suspects(string) | {"leak"}


def cathode_contact_poor(unit):
    """Flux has wicked into the connector and leaves a resistive film on one contact."""
    string, amperes = unit.any_string(), unit.amperes / unit.board.strings
    ohms, healthy = unit.between(3, 20) / amperes, unit.chip.power._range

    def with_film(n, peak, targets, headroom):
        knee, full = healthy(n, peak, targets, headroom)
        through = sum(i for m, i in enumerate(targets) if m // unit.board.ganged == string)
        return knee, full + through * ohms * (n // unit.board.ganged == string)

    unit.chip.power._range = with_film
    return f"The contact of string {string} has {ohms:.0f} Ω", unit.suspects(string)


def wrong_led_bar(unit):
    """The bar of a larger panel, with the same connector and more LEDs a string, is fitted."""
    more = max(2, round(unit.board.series * unit.rng.uniform(0.2, 0.5)))
    factor = 1 + more / unit.board.series
    headroom = unit.board.part.headroom.typical * unit.chip.power.variation.headroom
    strings = range(unit.board.strings)
    unit.bend(strings, lambda knee, full: (knee * factor, (full - headroom) * factor + headroom))
    return f"The LED bar has {more} LEDs too many in each string", {"leds"}


@only_on(lambda board: board.ganged == 1)
def channel_pins_lifted(unit):
    """The chip floats on too much paste under its pad, and one or two channel pins stay dry."""
    first = unit.any_string()
    strings = list(range(unit.board.strings))[first : first + unit.rng.choice([1, 1, 2])]
    unit.open(*strings)
    return f"The chip's pins for strings {strings} are dry", unit.suspects(*strings) | {"chip"}


def _fit_rset(unit, factor):
    """The LEDs keep the curve that they have on a good board."""
    healthy = unit.chip.power.board
    unit.scale("rset", factor)
    unit.chip.power.board = healthy


def rset_wrong_reel(unit):
    """The feeder for RSET was spliced to a reel of another value."""
    factor = unit.rng.choice([0.5, 0.68, 0.82, 0.89, 1.13, 1.21, 1.5, 2.2, 10])
    _fit_rset(unit, factor)
    return f"RSET has {factor:g} times its value", {"rset"}


def rset_tombstoned(unit):
    """RSET stands on one end, and only flux residue joins its pads."""
    _fit_rset(unit, unit.between(2e7, 1e9) / unit.board.components["rset"])
    return "RSET is tombstoned", {"rset"}


def ovp_lower_tombstoned(unit):
    """The divider's lower resistor is open, so the chip sees overvoltage and does not switch."""
    unit.refit(ovp_lower=unit.between(2e7, 1e9))
    return "The lower OVP resistor is tombstoned", {"ovp_lower", "ovp_upper"}


def ovp_wrong_reel(unit):
    """One resistor of the OVP divider comes from the wrong reel."""
    key = unit.rng.choice(["ovp_lower", "ovp_upper"])
    factor = unit.rng.choice([1.5, 2.2, 10] if key == "ovp_lower" else [0.1, 0.47, 0.68])
    unit.scale(key, factor)
    return f"{key} has {factor:g} times its value", {"ovp_lower", "ovp_upper"}


@only_on(lambda board: board.dimming and not board.vsync)
def dimming_part_wrong(unit):
    """The component that sets the dimming frequency comes from the wrong reel."""
    key, factor = unit.board.part.dimming_key, unit.rng.choice([0.1, 0.33, 0.47, 2.2, 3.3])
    unit.scale(key, factor)
    return f"{key} has {factor:g} times its value", {key}


def boost_path_open(unit):
    """The heavy inductor or the diode is off one of its pads."""
    what = unit.rng.choice(["inductor", "inductor", "diode"])
    unit.chip.cut = frozenset({"boost"})
    return f"One end of the {what} is not soldered", {"boost"} | ({what} & {"inductor"})


def inductor_joint_cold(unit):
    """The inductor's mass kept one joint below the melting point, and it conducts poorly."""
    watts = unit.amperes * unit.board.vout.typical
    ohms = unit.between(0.15, 1.5) * unit.board.vin**2 / watts
    unit.refit(inductor_resistance=ohms)
    return f"A cold joint puts {ohms:.1f} Ω in series with the inductor", {"boost", "inductor"}


def cout_cracked(unit):
    """Depanelling has flexed the board and cracked an output capacitor into a short."""
    power = unit.chip.power
    shorted = property(lambda self: True, lambda self, value: None)  # no relay mends it
    power.__class__ = type("Shorted", (type(power),), {"output_shorted": shorted})
    return "A cracked COUT shorts VOUT to ground", {"cout", "boost", "leak"}


def thermal_pad_dry(unit):
    """A blocked stencil left the exposed pad with no solder."""
    factor = unit.between(3, 7)
    unit.chip.die._theta *= factor
    return f"A dry exposed pad gives {factor:.1f} times the thermal resistance", {"heat", "chip"}


def supply_joint_open(unit):
    """The board's input fuse is missing, or its supply pin is not soldered."""
    unit.whole_board = True
    for chip in unit.rig.circuit.chips:
        chip.cut = frozenset({"power"})
    return "The supply does not reach the board", {"power"}


def control_wire_open(unit):
    """The crimp of the EN wire, or of the PWM wire that dims the board, has backed out."""
    inputs, unit.whole_board = unit.rig.circuit.inputs, True
    by_bus = on_i2c(unit.board) or on_chain(unit.board)
    name = "en" if by_bus else unit.rng.choice(["en", "pwm"])
    getattr(inputs, name).disconnect()
    return f"The {name.upper()} wire is open", {"en", "pwm"} if inputs.en is inputs.pwm else {name}


@only_on(lambda board: on_i2c(board) or on_chain(board))
def bus_joint_open(unit):
    """One of the chip's bus pins is not soldered."""
    if on_chain(unit.board):
        level = unit.rng.randrange(2)
        unit.force_link(unit.index, lambda bit: level)
        return f"SDI is not soldered and floats to {level}", {"bus", "chip"}
    unit.rig.bus.targets.remove(unit.chip)
    return f"{unit.rng.choice(['SDA', 'SCL'])} is not soldered at the chip", {"bus", "chip"}


def shunt_terminal_loose(unit):
    """A terminal of the fixture's shunt has worked loose, between the sense leads."""
    factor = 1 + unit.between(0.08, 0.8)
    unit.sensor.shunt *= factor
    return f"The fixture's shunt has {factor:.2f} times its resistance", {"bench"}


def sense_probe_worn(unit):
    """The fixture's worn probe for VOUT no longer reaches its test point."""
    unit.sensor.vbus_wired = False
    return "The fixture's VOUT probe does not touch", {"bench"}


FAULTS = (
    cable_skewed,
    cable_unlatched,
    led_open,
    leds_bridged,
    connector_bridged,
    cathode_pinched,
    cathode_contact_poor,
    wrong_led_bar,
    channel_pins_lifted,
    rset_wrong_reel,
    rset_tombstoned,
    ovp_lower_tombstoned,
    ovp_wrong_reel,
    dimming_part_wrong,
    boost_path_open,
    inductor_joint_cold,
    cout_cracked,
    thermal_pad_dry,
    supply_joint_open,
    control_wire_open,
    bus_joint_open,
    shunt_terminal_loose,
    sense_probe_worn,
)
