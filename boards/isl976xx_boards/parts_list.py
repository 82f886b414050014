"""Every component of a board, with its value, its least ratings and its source."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from isl976xx_boards import boost, corners
from isl976xx_boards.application import NOT_GIVEN, Application, Item, tie
from isl976xx_boards.board import COUT_ESR, Board
from isl976xx_boards.standard_values import E12, around
from isl976xx_boards.units import format_quantity

_ASSUMED = " The {} is what the check assumes, and is not from the datasheet."
# A component's letter, by the first of these that its name has. Any other is a network, Z.
_LETTERS = {"C": "capacitor|Cc", "R": "resistor|pull-|Rc", "Q": "FET", "U": "driver"}
_LETTERS |= {"L": "Inductor", "D": "Diode", "DS": "LED string"}
_CERAMICS = (1e-6, 2.2e-6, 4.7e-6, 10e-6)
_LOST_AT_RATING = 0.9  # of a ceramic's farads at its rated volts, and less in proportion; estimate


def list_parts(board: Board) -> list[Item]:
    """The parts list. Quantities are for the whole board, in which each chip has its own boost."""
    application = board.part.application
    obsolete = "Page 1 of its datasheet marks it as obsolete." if board.part.obsolete else ""
    code = board.order_code or (*board.part.order_codes, board.part.name)[0]
    items = [
        Item("LED driver", 1, code, "", obsolete, "Ordering Information"),
        *_power_stage(board, application),
        *_external_switch(board),
        *_fault_switch(board, application),
        *_settings(board, application),
        *_ovp(board, application),
        *_strings(board, application),
        *application.own(board),
        *_chip_supply(board),
    ]
    return list(_numbered(board, items))


def _numbered(board: Board, items: list[Item]) -> Iterator[Item]:
    used: Counter[str] = Counter()
    for item in items:
        letter = next((key for key, words in _LETTERS.items() if re.search(words, item[0])), "Z")
        quantity, first = item.quantity * board.chips, used[letter] + 1
        used[letter] += quantity
        names = f"{letter}{first}" + (f"-{letter}{used[letter]}" if quantity > 1 else "")
        source = f"{board.part.datasheet}, {item.source}"
        yield item._replace(quantity=quantity, source=source, designator=names if quantity else "")


def least(value: float, unit: str) -> str:
    """A rating, rounded up to three digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return format_quantity(math.ceil(value / step - 1e-9) * step, unit, 3)


def _rms(cycle: boost.Cycle, share: float) -> float:
    """Amperes in a part that carries the inductor's ramp for this share of the period."""
    return math.sqrt(share * cycle.mean_square)


def _input_ripple(board: Board) -> float:
    """The most RMS amperes of AC in the inductor. That can be anywhere in the supply's range."""
    step = (board.vin_max - board.vin_min) / 20
    cycles = (
        corners.worst(replace(board, vin_min=board.vin_min + n * step)).cycle for n in range(21)
    )
    return math.sqrt(max(1e-6, *(_rms(c, 1 - c.idle) ** 2 - c.average**2 for c in cycles)))


def _power_stage(board: Board, application: Application) -> Iterator[Item]:
    """An open string takes VOUT to the OVP level, so that sets the voltage ratings."""
    worst, parts, volts = corners.worst(board), board.components, least(board.ovp.high, "V")
    cycle, peak = worst.cycle, least(worst.cycle.peak, "A")
    ratings = f"{least(board.vin_max, 'V')}, {least(_input_ripple(board), 'A')} RMS ripple"
    note = "The supply to ground."
    value = f"10 µF, {_rated_for(board.vin_max)} V, X7R"
    yield Item("Input capacitor", 1, value, ratings, note, "Input Capacitor")

    limit = board.switch_limit.high
    in_a_fault = limit if board.part.limit_below_saturation else min(limit, parts["inductor_isat"])
    saturation = max(cycle.peak, in_a_fault)
    ratings = f"{least(saturation, 'A')} saturation, {least(_rms(cycle, 1 - cycle.idle), 'A')} RMS"
    ratings += f", {_within(board.inductor_tolerance)}"
    ratings += f", resistance at most {format_quantity(worst.stage.inductor_resistance, 'Ω')}"
    note = f"The supply to {application.switch_pin}. Shielded. "
    note += f"It peaks at {peak}, and at up to {least(limit, 'A')} in a fault."
    note += "" if "inductor_resistance" in parts else _ASSUMED.format("resistance")
    yield Item("Inductor", 1, format_quantity(parts["inductor"], "H"), ratings, note, "Inductor")

    ratings = f"{volts} reverse, {peak} forward, {least(max(cycle.peak, limit), 'A')} peak"
    note = f"Its anode on {application.switch_pin}, and its cathode on VOUT."
    yield Item("Diode", 1, "Schottky", ratings, note, "Schottky Diode")

    # COUT carries the diode's current less its average, which is the load.
    conducts = 2 * worst.load / (cycle.peak + cycle.valley)
    ripple = math.sqrt(max(_rms(cycle, conducts) ** 2 - worst.load**2, 1e-6))
    esr = format_quantity(parts.get("cout_esr", COUT_ESR), "Ω")
    ratings = f"{volts}, {least(ripple, 'A')} RMS ripple, ESR at most {esr}"
    count, value = _output_capacitors(board)
    left = f"{format_quantity(parts['cout'], 'F')} must be left at {least(worst.vout, 'V')}"
    note = f"VOUT to ground. In all, {left}. A ceramic keeps far less than is marked, so check its"
    note += f" maker's curve. {application.cout_advice}".rstrip()
    note += "" if "cout_esr" in parts else _ASSUMED.format("ESR")
    yield Item("Output capacitor (cout)", count, value, ratings, note, "Output Capacitors")


def _rated_for(volts: float) -> int:
    """The usual rating of a capacitor."""
    return next((each for each in (10, 16, 25, 50, 100) if each >= volts), 250)


def _output_capacitors(board: Board) -> tuple[int, str]:
    """How many, of what. Only an electrolytic has an ESR of a tenth of an ohm."""
    farads, rated = board.components["cout"], _rated_for(board.ovp.high)
    if board.components.get("cout_esr", COUT_ESR) >= 0.1:
        size = next(each for each in E12[::2] if each >= farads)
        return 1, f"{format_quantity(size, 'F')}, {rated} V, electrolytic"
    marked = farads / (1 - _LOST_AT_RATING * min(1, board.highest_vout / rated))
    size = next((each for each in _CERAMICS if 2 * each >= marked), _CERAMICS[-1])
    return math.ceil(marked / size), f"{format_quantity(size, 'F')}, {rated} V, X7R"


def _external_switch(board: Board) -> Iterator[Item]:
    if "rsense" not in board.components:
        return
    cycle = corners.worst(board).cycle
    rms, ohms = _rms(cycle, cycle.duty), board.components["rsense"]
    ratings = (
        f"{least(board.ovp.high + boost.DIODE, 'V')} drain, over 10 V gate, "
        f"{least(board.switch_limit.high, 'A')} peak, {least(max(rms, 1e-3), 'A')} RMS, "
        "gate charge at most 10 nC, "
        f"resistance at most {format_quantity(corners.MOSFET_RESISTANCE, 'Ω')}"
    )
    note = "Gate on GD, which is specified with 10 V on 1 nF: that is the gate charge."
    note += _ASSUMED.format("resistance")
    yield Item("Boost MOSFET", 1, "N-channel", ratings, note, "Electrical Specifications, VGD")
    note = (
        "The MOSFET's source to ground, sensed by the CS pin. The PGND pin next to CS "
        "(14 on the TQFN, 18 on the SOIC) goes to this resistor's ground end and nowhere else."
    )
    sense = _resistor(board, "Sense resistor", "rsense", note, "Equation 5")
    yield sense._replace(ratings=f"{least(max(rms**2 * ohms, 1e-3), 'W')}, {sense.ratings}")
    yield _resistor(board, "Oscillator resistor", "rosc", "OSC to AGND.", "Equation 4")


def _fault_switch(board: Board, application: Application) -> Iterator[Item]:
    if not application.fault_clamp:
        return
    source = application.fault_source
    if board.bootstrap or 0 < board.bias < board.vin_max:
        why = "VOUT on the VIN pin" if board.bootstrap else "a bias below the supply"
        note = f"Not fitted: it cannot be used with {why} (FN7709, Low Voltage Operations)."
        note += " Leave FAULT open."
        yield tie("Fault FET", note, source)
        return
    cycle = corners.worst(board).cycle
    ratings = (
        f"{least(board.vin_max, 'V')} drain, over {application.fault_clamp:g} V gate, "
        f"{least(board.switch_limit.high, 'A')} peak, {least(_rms(cycle, 1 - cycle.idle), 'A')} RMS"
    )
    note = "Optional, between the supply and the inductor, gate on FAULT. No type is named."
    if board.vin_min < application.fault_clamp:
        note += f" It must turn fully on from a supply of {board.vin_min:g} V."
    yield Item("Fault FET", 1, "P-channel", ratings, note, source)
    if application.gate_capacitor:
        note = "Optional, gate to source, for less inrush current. 1 nF to 5 nF will do."
        volts = f"{application.fault_clamp:g} V"
        yield Item("Fault FET capacitor", 1, "2.2 nF", volts, note, source)


def _within(tolerance: float) -> str:
    return f"{tolerance * 100:g}% tolerance"


def _resistor(board: Board, name: str, key: str, note: str, source: str) -> Item:
    ohms = format_quantity(board.components[key], "Ω")
    return Item(f"{name} ({key})", 1, ohms, _within(board.resistor_tolerance), note, source)


def _settings(board: Board, application: Application) -> Iterator[Item]:
    parts, source = board.components, application.set_source
    for key, pin in (("rset", application.set_pin), ("rset2", "ISET2")):
        if key in parts:
            note = f"{pin} to {application.ground}."
            note += f" The datasheet recommends {application.set_tolerance}."
            yield _resistor(board, "Current resistor", key, note, source)
    if "rdim" in parts:
        note = "The dimming voltage to ISET."
        yield _resistor(board, "Analog dimming resistor", "rdim", note, "Figure 17")
    if board.vsync or not board.dimming:
        return
    note, source = f"{application.dimming_pin} to {application.ground}.", application.dimming_source
    if "cfpwm" in parts:
        farads, within = format_quantity(parts["cfpwm"], "F"), _within(board.capacitor_tolerance)
        yield Item("Dimming capacitor (cfpwm)", 1, farads, within, note, source)
    else:
        yield _resistor(board, "Dimming resistor", "rfpwm", note, source)


def _ovp(board: Board, application: Application) -> Iterator[Item]:
    source, volts = application.ovp_source, least(board.ovp.high, "V")
    upper = _resistor(board, "OVP upper resistor", "ovp_upper", "VOUT to OVP.", source)
    yield upper._replace(ratings=f"{volts}, {upper.ratings}")
    note = f"OVP to {application.ground}."
    yield _resistor(board, "OVP lower resistor", "ovp_lower", note, source)
    if not application.ovp_capacitors:
        yield Item("OVP capacitors", 0, NOT_GIVEN, "", "The datasheet calls for none.", source)
        return
    # The texts ask for 30 pF or more, and their example has 100 pF.
    ratio = board.components["ovp_upper"] / board.components["ovp_lower"]
    pairs = [(c, around(c * ratio, E12)[0]) for c in E12 if 30e-12 < c < 101e-12]
    best = min(pairs, key=lambda pair: abs(pair[1] / pair[0] - ratio))
    high, low = (format_quantity(farads, "F") for farads in best)
    yield Item("OVP upper capacitor", 1, high, volts, "Across the upper resistor.", source)
    note = "Across the lower resistor, so that the capacitors divide as the resistors do."
    yield Item(
        "OVP lower capacitor", 1, low, least(board.part.ovp_reference.high, "V"), note, source
    )


def _strings(board: Board, application: Application) -> Iterator[Item]:
    used, size = board.part.channel_pins[: len(board.fitted)], board.ganged
    pins = ", ".join("+".join(used[n : n + size]) for n in range(0, len(used), size))
    value = f"{board.series} LEDs of {board.vf_min:.4g} V to {board.vf_max:.4g} V"
    amperes = least(board.highest_current * size, "A")
    source = "High Current Applications" if size > 1 else "Pin Descriptions"
    yield Item("LED string", board.strings, value, amperes, f"VOUT to {pins}.", source)
    if farads := application.channel_capacitor:
        value, volts = format_quantity(farads, "F"), least(board.ovp.high, "V")
        note = "Each used channel to VOUT. Up to 4.7 nF: more lowers ripple and slows the edges."
        yield Item("Channel capacitor", len(used), value, volts, note, "Channel Capacitor")
    else:
        note = "The datasheet calls for none."
        yield Item("Channel capacitor", 0, NOT_GIVEN, "", note, "Component Selections")
    if unused := board.part.channel_pins[len(used) :]:
        yield tie(f"Unused {', '.join(unused)}", *application.unused)


def _chip_supply(board: Board) -> Iterator[Item]:
    if board.bootstrap:
        yield tie("VIN pin", "Tie to VOUT.", "Low Voltage Operations")
    elif board.bias:
        note = f"The VIN pin to ground. That pin takes the {board.bias:g} V bias."
        yield Item("Bias capacitor", 1, NOT_GIVEN, least(board.bias, "V"), note, "Pin Descriptions")
    else:
        yield tie("VIN pin", "Tie to the supply.", "Pin Descriptions")
