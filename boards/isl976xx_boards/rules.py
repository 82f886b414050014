"""Holds a board against its datasheet, at the worst corner of supply, LEDs and tolerances."""

import math
from collections.abc import Iterator
from dataclasses import replace

from isl976xx_boards import boost, corners
from isl976xx_boards.board import ROOM, Board
from isl976xx_boards.figure import Figure
from isl976xx_boards.part import Rating
from isl976xx_boards.rule import Rule, as_note

_HALF_AN_E96_STEP = 10 ** (0.5 / 96)
FREEZING = 0.0  # °C; the start that a board is best able to make, if its file names none
RAIL_12V = 10.8  # the least volts of an ordinary 12 V rail


def check_board(board: Board) -> list[Rule]:
    """Every rule that applies to a board."""
    return [*corner_rules(board), _coldest_start(board)]


def corner_rules(board: Board) -> list[Rule]:
    """The rules that need no search, which are all but the last of `check_board`."""
    groups = [_current, _supply, _output, boost_capacity, _duty, _inductor, _external_switch]
    groups += [_capacitor, _dimming, _analog, _heat]
    return [rule for group in groups for rule in group(board)]


def rules_without_the_switch(board: Board) -> set[str]:
    """The names of those that no inductor, switch or COUT can mend."""
    return {rule.name for group in (_current, _supply, _output) for rule in group(board)}


def _coldest_start(board: Board) -> Rule:
    """The temperature below which a rule breaks that holds in a warm room."""

    def broken(celsius: float) -> set[str]:
        return {r.label for r in corner_rules(replace(board, ambient_min=celsius)) if not r.ok}

    anyway, warm, cold = broken(ROOM), ROOM, board.part.ambient.low
    why = broken(cold) - anyway
    if not why:
        warm, why = cold, {"the chip's own range"}
    while warm - cold > 0.05:
        middle = (warm + cold) / 2
        found = broken(middle) - anyway
        warm, cold, why = (warm, middle, found) if found else (middle, cold, why)
    source = f"{board.vf_tempco * 1000:g} mV/°C an LED; the limit is on {min(why)}"
    limit = FREEZING if board.ambient_min is None else board.ambient_min
    rule = Rule("coldest start", math.ceil(warm * 10) / 10, "max", limit, "°C", source)
    return as_note(rule, "the LEDs may not light in the cold")


def boost_capacity(board: Board) -> Iterator[Rule]:
    """The rules that say whether the boost can carry the load at its switching frequency."""
    worst, limit = corners.worst(board).cycle, board.switch_limit
    duty = max(corners.longest(board).cycle.duty, worst.duty)
    yield _at_most("highest boost duty", duty, board.switching_in_use.duty, "%")
    peak, saturation = worst.peak, board.components["inductor_isat"]
    equations = board.part.boost_equations
    yield Rule("inductor peak against saturation", peak, "max", saturation, "A", equations, True)
    yield Rule("inductor peak against switch limit", peak, "max", limit.low, "A", limit.source)


def _at_most(name: str, value: float, limit: Figure, unit: str, rating: bool = False) -> Rule:
    return Rule(name, value, "max", limit.high, unit, limit.source, rating)


def _at_least(name: str, value: float, limit: Figure, unit: str) -> Rule:
    return Rule(name, value, "min", limit.low, unit, limit.source)


def _pin(name: str, volts: float, rating: Rating) -> Rule:
    return Rule(name, volts, "max", rating.volts, "V", rating.source, True)


def _current(board: Board) -> Iterator[Rule]:
    part, current = board.part, board.greatest_current
    source = f"the board's max_current; {current.source}"
    most = board.highest_current * board.ganged
    yield Rule("LED current", most, "max", board.max_current, "A", source, True)

    # The datasheets' limits are for the current that is set, with the tolerances on top. So one
    # counts as a rating when it is exceeded by more than the components' tolerance.
    if ganged := part.current_max_ganged:
        promised = ganged if board.ganged > 1 else part.current_max
        rule = _at_most("channel current", current.typical, promised, "A", rating=True)
        yield rule if current.low > ganged.high else as_note(rule, "more is not promised")
        return
    is_rating = current.low > part.current_max.high
    yield _rounded(_at_most("channel current", current.typical, part.current_max, "A", is_rating))
    if part.current_max_below_12v and board.vin_min < 12:  # what it can supply, not survive
        name = "channel current below 12 V"
        rule = _at_most(name, current.typical, part.current_max_below_12v, "A")
        doubt = "more is specified at 12 V, so measure it at your lowest supply"
        yield as_note(rule, doubt) if board.vin_min >= RAIL_12V else _rounded(rule)


def _rounded(rule: Rule) -> Rule:
    is_near = 1 < rule.value / rule.limit <= _HALF_AN_E96_STEP
    return as_note(rule, "the nearest standard resistor gives a little more") if is_near else rule


def _supply(board: Board) -> Iterator[Rule]:
    part, allowed = board.part, board.supply_range
    yield _at_least("lowest supply", board.vin_min, allowed, "V")
    yield _at_most("highest supply", board.vin_max, allowed, "V", rating=True)
    if board.bias and part.bias:
        untied = part.tied_vin and board.bias > part.tied_vin.high  # too much for VDC
        yield _at_least("lowest bias", board.bias, part.vin if untied else part.bias, "V")
        yield _at_most("highest bias", board.bias, part.bias, "V", board.bias > part.vin.high)
    if board.bootstrap:
        yield _at_most("VOUT on the VIN pin", board.highest_vout, part.vin, "V", rating=True)
        yield _pin("OVP level on the VIN pin", board.ovp.high, part.ratings["VIN"])
    if (start := board.chip_supply(board.vin_min, 0)) < part.vin.low:
        rising = part.uvlo.high + part.uvlo_hysteresis.typical
        rule = Rule("VIN pin at the start", start, "min", rising, "V", part.uvlo.source)
        yield as_note(rule, "some chips stay in undervoltage lockout")
    if board.strapping.control == "reserved":
        yield Rule("reserved strap settings", 1, "max", 0, "", f"{part.datasheet}, Table 1")
    if board.strapping.flag and (empty := part.channels - len(board.fitted)):
        rule = Rule("empty channels", empty, "max", 0, "", part.protections)
        yield as_note(rule, "with no bus to turn them off, they count as open and hold /FLAG low")


def _output(board: Board) -> Iterator[Rule]:
    """An open string takes VOUT up to the OVP level, so every pin must stand that."""
    part, vout, ovp, window = board.part, board.vout, board.ovp, board.part.ovp_window
    yield _at_most("VOUT", board.highest_vout, part.vout_max, "V", rating=True)
    yield _at_most("OVP level", ovp.high, part.vout_max, "V", rating=True)
    if switch := part.ratings.get("LX"):
        yield _pin("OVP level and the diode, on the switch", ovp.high + boost.DIODE, switch)
    if channel := part.ratings.get("CH"):
        yield _pin("dark channel at the OVP level", board.dark_channel(ovp.high), channel)
    yield Rule("OVP margin: highest VOUT", board.highest_vout, "max", ovp.low, "V", ovp.source)
    if window.low:
        floor = window.low * ovp.high
        yield Rule("OVP window: lowest VOUT", vout.low, "min", floor, "V", window.source)
    if part.ovp_excess:
        rule = _at_most("OVP level over VOUT", ovp.typical / vout.typical - 1, part.ovp_excess, "%")
        yield as_note(rule, "a fault needs larger ratings of COUT and the inductor")
    if board.strings > 1:
        # A healthy string that is too far below the highest is shut down as if it were shorted.
        volts, threshold = max(_drops(board)) + part.headroom.high, part.short_thresholds[-1]
        name = "string mismatch against short threshold"
        yield Rule(name, volts, "max", threshold.low, "V", threshold.source)


def _drops(board: Board) -> list[float]:
    """How far each string is below the highest one, in volts."""
    if board.string_voltages:
        return [max(board.string_voltages) - volts for volts in board.string_voltages]
    spread = math.sqrt(board.series) * (board.vf_max - board.vf_min)  # the LEDs vary independently
    return [0.0] + [spread] * (board.strings - 1)


def _duty(board: Board) -> Iterator[Rule]:
    part, limits = board.part, board.switching_in_use.duty
    # The datasheets' own rule, which leaves out the losses. "highest boost duty" has them.
    most, source = board.vin_min / (1 - limits.high), limits.source
    if ratio := part.boost_ratio:  # a bias eases this only as far as it raises the VIN pin
        most, source = min(
            (most, source), (ratio.high * max(board.vin_min, board.bias), ratio.source)
        )
    yield Rule("VOUT from the lowest supply", board.highest_vout, "max", most, "V", source)

    if part.switch_resistance:
        worst, ohms = corners.worst(board), part.switch_resistance
        lost = worst.cycle.average * ohms.high / worst.vin
        rule = Rule("supply lost in the switch", lost, "max", 0.1, "%", ohms.source)
        yield as_note(rule, "efficiency is low, and a little more resistance stalls the boost")

    lightest, floor = corners.lightest(board), part.duty_floor or limits
    ideal = max(0.0, 1 - lightest.vin / lightest.vout)  # the floor is given without the losses
    if ideal < floor.low:  # VOUT is too near the supply
        yield _at_least("lowest boost duty", min(ideal, lightest.cycle.duty), floor, "%")
    else:
        rule = _at_least("lowest boost duty", lightest.cycle.duty, limits, "%")
        yield as_note(rule, "the boost will skip pulses")


def _inductor(board: Board) -> Iterator[Rule]:
    part, limit, worst = board.part, board.switch_limit, corners.worst(board)
    inductor, saturation = board.components["inductor"], board.components["inductor_isat"]
    source = f"{part.datasheet}, Inductor"
    rule = Rule("switch limit against saturation", limit.high, "max", saturation, "A", source)
    yield rule if part.limit_below_saturation else as_note(rule, "a fault can saturate it")
    # A large inductor leaves the current loop no ramp, and cannot follow the dimming's pulses.
    most = 100e-6 * max(1.0, 600e3 / board.switching_in_use.frequency.typical)
    source = "ten times the 10 µH of the datasheets' test circuits at 600 kHz; assumed"
    yield Rule("inductance", inductor, "max", most, "H", source)
    if worst.cycle.continuous:
        largest = inductor * (1 + board.inductor_tolerance)
        zero = worst.vin**2 / (2 * math.pi * largest * worst.vout * worst.load)
        rule = Rule("right-half-plane zero", zero, "min", 10e3, "Hz", "assumed")
        yield as_note(rule, "the datasheet's compensation may be too fast")


def _external_switch(board: Board) -> Iterator[Rule]:
    if "rosc" not in board.components:
        return
    hertz, allowed = board.switching_in_use.frequency.typical, board.part.switching[0].frequency
    yield _at_least("lowest switching frequency", hertz, allowed, "Hz")
    yield _at_most("highest switching frequency", hertz, allowed, "Hz")
    supported = Figure(0.02, 0.05, 0.1, "FN7953, Soft-Start and Boost Current Limit")
    yield _at_least("lowest sense resistor", board.components["rsense"], supported, "Ω")
    yield _at_most("highest sense resistor", board.components["rsense"], supported, "Ω")
    spare = board.switch_limit.typical / corners.worst(board).cycle.peak - 1
    rule = Rule("switch limit over the peak", spare, "min", 0.3, "%", supported.source)
    yield as_note(rule, "a step in the load meets the limit")


def _capacitor(board: Board) -> Iterator[Rule]:
    part = board.part
    if least := (board.vin_min < 7 and part.cout_below_7v) or part.cout:
        yield _at_least("output capacitor", board.components["cout"], least, "F")
    source = f"{part.boost_equations}; the limit is the board's, or else the headroom"
    yield Rule("output ripple", corners.worst(board).ripple, "max", board.max_ripple, "V", source)


def _dimming(board: Board) -> Iterator[Rule]:
    if not board.dimming:
        return
    # The datasheets give these ranges for the frequency that is set, not for its spread.
    part, hertz = board.part, board.dimming.typical
    yield _at_least("lowest dimming frequency", hertz, part.dimming_range, "Hz")
    yield _at_most("highest dimming frequency", hertz, part.dimming_range, "Hz")
    if part.dpst_range and part.pwm_input and board.straps.get("pwmo") == "capacitor":
        rule = _at_most("dimming frequency for DPST", hertz, part.dpst_range, "Hz")
        # A file that names the capacitor means to use DPST.
        yield rule if "cpwmo" in board.components else as_note(rule, "DPST cannot be used")
        if least := board.dpst_frequency:
            most, source = part.pwm_input.high, f"{part.dpst_range.source}, and Method 2"
            yield Rule("PWM input that DPST needs", least, "max", most, "Hz", source)


def _analog(board: Board) -> Iterator[Rule]:
    part, parts = board.part, board.components
    if board.straps.get("pwmo") == "analog":
        highest = max(board.vdim_min, board.vdim_max)
        yield _pin("highest dimming voltage", highest, part.ratings["PWMO"])
        source = f"{part.datasheet}, above Equation 13: analog dimming needs cpwmo too"
        yield Rule("capacitors on PWMO", int("cpwmo" in parts), "min", 1, "", source)
        source = f"{part.datasheet}, Method 4"
        rule = Rule("lowest dimming voltage", board.vdim_min, "max", 0.21, "V", source)
        yield as_note(rule, "the light never reaches full brightness")
    elif board.vdim_max and part.iset_voltage:
        # Figure 17, with the larger resistor selected: VDIM takes the greater share of its current.
        own = 1 / max(parts["rset"], parts.get("rset2", 0))
        bright, dim = (
            (1 - volts / part.iset_voltage.typical) / parts["rdim"]
            for volts in (board.vdim_min, board.vdim_max)
        )
        share = max(0.0, own + dim) / (own + max(0.0, bright))
        yield Rule("least analog brightness", share, "min", 0.1, "%", "FN7953, LED DC Dimming")


def _heat(board: Board) -> Iterator[Rule]:
    """The sinks, the switch and the chip's own current, each at its worst."""
    part, worst = board.part, corners.worst(board)
    floor = max(0.0, part.ovp_window.low * board.ovp.high - worst.vout)
    across = part.headroom.high + floor + sum(_drops(board)) / board.strings
    watts = board.greatest_current.high * len(board.fitted) * across
    watts += board.chip_supply(board.vin_max, worst.vout) * board.quiescent.high
    if part.switch_resistance:
        watts += worst.losses.switch
    if board.ambient_min is not None:
        yield _at_least("lowest ambient temperature", board.ambient_min, part.ambient, "°C")
    yield _at_most("ambient temperature", board.ambient_max, part.ambient, "°C")
    celsius = board.ambient_max + board.theta_ja * watts
    yield _at_most("die temperature", celsius, part.junction_max, "°C")
