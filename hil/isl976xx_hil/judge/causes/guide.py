"""The troubleshooting guide. Each step asks one question, and narrows the fault to a region.

A step yields the leads of its region, the likeliest first, or nothing if the fault is elsewhere.
"""

import statistics
from collections.abc import Iterator
from typing import NamedTuple

from isl976xx_boards import format_quantity
from isl976xx_hil.judge.causes.facts import DARK, Facts, pin_at, share
from isl976xx_hil.judge.causes.symptoms import dropped_transfers
from isl976xx_hil.results import Check
from isl976xx_sim.virtual import OPEN_CIRCUIT, Assembly, other_parts

_STATUS, _THRM_SHDN = 0x02, 0x02  # FN7709, Table 3A


class Lead(NamedTuple):
    """What to check. One with a `fault` is dropped unless the model then measures the same."""

    suspects: tuple[str, ...]
    advice: str
    fault: Assembly | None = None


Leads = Iterator[Lead]
_POWER = Lead(("power",), "Check that VIN reaches the chip, and holds up under load.")
_BOOST = Lead(("boost", "inductor"), "Check the inductor, the diode and the switch.")
_HEAT = Lead(("heat",), "Check the soldering of the thermal pad: the chip may be overheating.")
_EN = Lead(("en",), "Check that EN is high at the chip's own pin.")
_SHUNT = Lead(("bench",), "Check the shunt against the bench file, and that all current passes it.")


def the_bench(f: Facts) -> Leads:
    """Is the sensor wired wrongly?"""
    if f.total and share(f.total) < -DARK:
        yield Lead(("bench",), "Swap the sensor's IN+ and IN- leads.")
    elif f.total and not f.is_dark and f.level(f.vout) == "none" and share(f.total) > DARK:
        yield Lead(("bench",), "Close the sensor's VBUS jumper.")


def the_bus(f: Facts) -> Leads:
    """Does the chip hear the host, every time?"""
    is_silent = f.failed("answers") and not any(each.get("ack") for each in f.result.stimuli)
    is_broken = any(c.probe == "length" and not c.measured for c in f.result.failures)
    wires = (
        "SDA, SCL and their pull-ups" if f.board.strapping.control == "i2c" else "SDI, CLK and /CS"
    )
    link = f" SDI comes from chip {f.chip - 1}'s SDO." if f.chip else ""
    bus = Lead(("bus",), f"Check {wires} at the chip's own pins.{link}")
    if is_silent and f.level(f.vout) == "none":
        yield from (_POWER, *_no_vout())
    elif is_silent:
        yield from (_EN, bus, Lead(("part", "chip"), "Check the chip's marking and its joints."))
    elif is_broken and f.is_dark and f.level(f.vout) == "supply":
        yield from (bus, _EN)
    elif dropped_transfers(f.result) and f.failed("errors", "answers"):
        yield Lead(("bus",), f"Check {wires}, the ground wire, and for noise from the boost.")
        yield from (_EN, _POWER) if f.failed("register", "current") else ()
    elif not f.is_dark and any(
        c.probe == "length" or c.scenario == "integrity" for c in f.failed("length", "errors")
    ):
        yield Lead(
            ("bus",), "Check each SDO and SDI, the wire back to MISO, and chips in the file."
        )


def the_enable_pin(f: Facts) -> Leads:
    """Does the chip stay on while EN is low, and only then?"""
    on = [check for check in f.failed("answers") if check.measured] + f.unasked
    if on and all(_is_shut_down(f, check) for check in on) and not _is_too_bright(f):
        yield Lead(("en",), "Check that EN goes low at the chip's own pin, and has no bridge.")


def the_part(f: Facts) -> Leads:
    """Would another of the I²C parts have done all this?"""
    if f.board.strapping.control == "i2c" and f.failed("register", "current") and not f.first_light:
        could_be_rset = f.usual and f.usual.verdict == "fail" and not f.failed("register")
        yield from () if could_be_rset else _other_parts(f)
        yield Lead(("pwm",), "Check that the PWM pin is not open.", _without("pwm"))


def the_registers(f: Facts) -> Leads:
    """Is a register wrong? No other part changes one, but for the two fault registers."""
    wrong = [check for check in f.failed("register") if check.arguments[0] not in (_STATUS, 0x09)]
    if any(check.limit == "board file" for check in f.failed("errors")):
        yield Lead(("leds",), "Check which string is on which pin.")
    elif (wrong or f.failed("errors")) and not f.is_dark:  # that error is a foreign ID
        yield Lead(("chip", "part"), "A register is wrong. Check the chip's marking and joints.")
        yield from (Lead(("bus",), "Check for noise on SDA and SCL."), _POWER)


def the_temperature(f: Facts) -> Leads:
    """Does the status register report an overheat?"""
    statuses = (check for check in f.failed("register") if check.arguments[0] == _STATUS)
    if any(int(check.measured or 0) & _THRM_SHDN for check in statuses) and not f.odd_voltages():
        yield Lead(("heat",), "The chip reports an overheat. Check its thermal pad's soldering.")
        yield from _divider(f) if f.level(f.vout) in ("high", "ovp", "above ovp") else ()


def the_ovp_level(f: Facts) -> Leads:
    """Was the OVP level measured wrong, or did VOUT pass it?"""
    if measured := f.failed("ovp"):
        yield from _divider(f, measured[-1].measured)
    elif f.level(f.highest) == "above ovp":
        yield from _divider(f)


def no_light(f: Facts) -> Leads:
    """With no current at all, how far did VOUT get?"""
    if not f.is_dark:
        return
    level, fitted = f.level(f.highest or f.vout), f.board.components
    keys = [key for key in ("rset", "ovp_lower", "rosc") if key in fitted]
    pairs = {"ovp_lower": ("ovp_lower", "ovp_upper")}  # a small upper one does the same
    absent = [
        Lead(pairs.get(k, (k,)), f"Check that {k.upper()} is fitted.", _scaled(f, k, OPEN_CIRCUIT))
        for k in keys
    ]
    if level == "none":  # a chip that answers has its power
        yield from _no_vout() if f.board.strapping.control == "i2c" else (_POWER, *_no_vout())
    elif level == "ovp":
        yield _leds(f, "Check that the LEDs are connected, and the right way round.")
    elif level == "supply":
        yield _EN._replace(fault=_without("en"))
        yield from _pwm_pin(f) if f.board.strapping.control == "pwm" else ()
        yield from absent
        yield Lead(("boost",), "Check the boost's switch and its joints.")
    else:
        yield from absent
        yield from _divider(f, f.highest) if f.highest < 0.95 * f.board.vout.typical else (_SHUNT,)
        yield from (_BOOST._replace(suspects=("boost",)),) if level == "low" else ()
        yield _leds(f, "Check the number of LEDs in each string, and for shorted ones.")
        yield _POWER if level == "low" else _HEAT


def a_leak(f: Facts) -> Leads:
    """Does current flow that the sinks did not ask for?"""
    unasked = [check for check in f.unasked if not _is_shut_down(f, check)]
    if f.does_not_dim or unasked or _has_a_fixed_excess(f):
        yield Lead(
            ("leak",), "Look for flux, or a short to ground, at the anodes and the cathodes."
        )
        if f.board.strapping.control == "spi":
            yield Lead(("bus",), "Check that SDI is not stuck high.")
        yield from _pwm_pin(f, "stuck") if f.board.strapping.control == "pwm" else ()


def some_strings(f: Facts) -> Leads:
    """Do some strings differ from the others? VOUT tells a string from its sink."""
    by_volts, by_current = f.odd_voltages(), f.odd_currents()
    starved = [n for n in by_current if f.level(f.volts.get(n)) in ("high", "ovp")]
    if channels := sorted({*by_volts, *starved}):
        names, pins = _strings(f, channels), f.pins(channels)
        if len(names) > 1:
            yield Lead(("leds",), f"Check the LED connector, and the strings on {pins}.")
            yield from (Lead(names, ""),) if len(names) <= 3 else ()
        elif abs(share(f.alone[channels[0]])) < DARK and channels[0] in starved:
            yield Lead(names, f"Look for an open LED or joint in the string on {pins}.")
        else:
            few = f.volts[channels[0]] < f.board.vout.typical
            state = "shorted or missing LEDs" if few else "extra LEDs or a poor joint"
            yield Lead(names, f"Look for {state} in the string on {pins}.")
    elif by_current and not _is_held_down(f):
        pins = f.pins(by_current)
        yield Lead(("chip",), f"VOUT is as it should be, so the chip's sink on {pins} may be bad.")
        yield Lead(_strings(f, by_current)[:3], f"Check the joint of {pins}, and for a bridge.")


def the_boost(f: Facts) -> Leads:
    """Is the current low because VOUT cannot rise far enough?"""
    if not (f.total and f.total.verdict == "fail" and share(f.total) < 1):
        return
    level, alone_is_right = f.level(f.vout), f.alone and f.usual and f.usual.verdict != "fail"
    if level == "ovp":
        yield _leds(f, "VOUT is at the OVP level. Check the number and the type of the LEDs.")
    elif alone_is_right or level in ("none", "supply"):  # it fails only under the full load
        yield from (_HEAT,) if share(f.total) < DARK or level != "low" else ()
        yield from _weak_boost(f)
    elif level == "low" and f.volts and min(f.volts.values()) > 1.005 * (f.vout or 0):
        yield from _weak_boost(f)  # an OVP level would not give way to the load
    elif (level == "low" and _is_flat(f)) or _is_held_down(f):
        yield from (*_divider(f, f.vout), _POWER, _BOOST)


def every_string(f: Facts) -> Leads:
    """Do all strings carry too much, or too little, by the same share?"""
    usual = f.usual
    if not (usual and usual.verdict == "fail" and share(usual) > 0):
        return
    lit, strings = share(usual) * f.board.strings, f.board.strings
    could_be_strings = not f.alone and share(usual) < 1
    if could_be_strings and round(lit) < strings and abs(lit - round(lit)) < 0.04 * lit:
        yield Lead(("leds",), f"That is the current of {round(lit)} strings. Look for dark ones.")
        yield _resistor(f, usual)
        return
    shares = [share(check) for check in (usual, *f.together)]
    if share(usual) < 1 and max(shares) - min(shares) > 0.1 and not f.odd_currents():
        yield Lead(("chip",), "The error differs from level to level, so the chip may be bad.")
        yield _HEAT
    yield from (_resistor(f, usual), _SHUNT, *_other_parts(f))
    if len(f.first_light) == 1:  # it was too bright to see whether it dims
        yield Lead(("leak",), "Look for a short past the sinks.")
    if could_be_strings:
        yield Lead(("leds",), "Look for a string that is dim or dark.")
        yield from _divider(f, f.vout)


def the_voltage(f: Facts) -> Leads:
    """Is VOUT wrong although the current is right?"""
    if failed := f.failed("vout", "string"):
        yield from some_settings(f) if f.failed("current", "step") else ()
        yield _leds(f, "Check the number and the type of the LEDs, and for open strings.")
        floor, volts = f.board.part.ovp_window.low, failed[0].measured or 0
        if floor and volts > f.board.vout.high and len(failed) > len(f.volts):
            yield from _divider(f, volts / floor)  # VOUT cannot go below this share of it


def the_timing(f: Facts) -> Leads:
    """Is a frequency wrong, or a channel on when it should be off?"""
    key = f.board.part.dimming_key
    for kind, setter in (("frequency", key), ("switching", "rosc")):
        for check in f.failed(kind)[:1] if setter in f.board.components else ():
            yield Lead((setter,), _looks_like(f, setter, 1 / (share(check) or 1 / OPEN_CIRCUIT)))
            return
    lit = [int(check.arguments[0]) for check in f.failed("duty") if not check.expected]
    if lit:
        yield Lead(_strings(f, lit)[:2], f"Look for a solder bridge beside {f.pins(lit[:1])}.")


def some_settings(f: Facts) -> Leads:
    """Full current is right. So what do the measurements that fail have in common?"""
    failed = [check for check in f.failed("current") if check.expected]
    key = f.board.part.dimming_key
    if failed and all(pin_at(f.result, check, "csel") for check in failed):
        yield from (_resistor(f, failed[0]), Lead(("chip",), "Check CSEL at the chip's own pin."))
    elif failed and all(0 < (pin_at(f.result, check, "pwm") or 0) < 1 for check in failed):
        yield from _pwm_pin(f)
        yield from (Lead((key,), f"Check {key.upper()}."),) if key in f.board.components else ()
    elif failed and all(share(c) < 0.9 and not c.arguments[1] for c in failed):
        yield from (_HEAT, _POWER, _BOOST)  # it comes and goes, and at full brightness
    elif failed or f.failed("time_out", "step"):
        yield from _pwm_pin(f) if any(abs(share(check)) < DARK for check in failed) else ()
        if key in f.board.components and f.board.dimming:
            yield Lead((key,), f"Check {key.upper()}, which sets the dimming frequency.")
        yield from (_HEAT,) if failed and all(share(check) < 1 for check in failed) else ()
        yield Lead(("chip",), "Otherwise the chip dims wrongly, and may be bad.")
    elif f.failed("efficiency", "power", "line"):
        yield from (_BOOST, _POWER)


def the_supply_current(f: Facts) -> Leads:
    """With no sensor, did the supply show too much current?"""
    if f.failed("rating"):
        yield Lead(("rset", "leak"), "Check RSET, and look for a short past the sinks.")


STEPS = (
    *(the_bench, the_part, the_bus, the_enable_pin, the_registers, the_temperature, the_ovp_level),
    *(no_light, a_leak, some_strings, the_boost, every_string, the_voltage, the_timing),
    *(some_settings, the_supply_current),
)


def _is_shut_down(f: Facts, check: Check) -> bool:
    return pin_at(f.result, check, "en") == 0 or (
        f.board.part.shared_enable and pin_at(f.result, check, "pwm") == 0
    )


def _is_too_bright(f: Facts) -> bool:
    return bool(f.usual and f.usual.verdict == "fail" and share(f.usual) > 1)


def _has_a_fixed_excess(f: Facts) -> bool:
    """Whether one string alone has about as many mA too much as all of them together."""
    if not (f.usual and f.total and len(f.alone) > 2 and _is_too_bright(f)) or f.is_clipped(
        f.total
    ):
        return False
    alone, together = ((c.measured or 0) - (c.expected or 0) for c in (f.usual, f.total))
    return alone > together / 2 and (f.vout or 0) > 0.995 * statistics.median(f.volts.values())


def _is_flat(f: Facts) -> bool:
    """Whether VOUT does not follow each string's own voltage, as far as is known."""
    volts = f.volts.values() or [1.0]
    return max(volts) - min(volts) < 0.001 * max(volts)


def _is_held_down(f: Facts) -> bool:
    """Whether VOUT is the same for every string, while their currents are low and unlike."""
    shares = [share(check) for check in f.alone.values()]
    return len(f.volts) > 1 and _is_flat(f) and min(shares) < 0.95 * min(1, max(shares))


def _weak_boost(f: Facts) -> Leads:
    own = (Lead((key,), f"Check {key.upper()}.") for key in ("rsense", "rosc"))
    return iter((_POWER, _BOOST, *(own if "rosc" in f.board.components else ())))


def _no_vout() -> tuple[Lead, ...]:
    return _BOOST, Lead(("cout",), "Look for a short on VOUT, such as a cracked COUT.")


def _strings(f: Facts, channels: list[int]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(f"string {n - n % f.board.ganged}" for n in channels))


def _leds(f: Facts, advice: str) -> Lead:
    only = _strings(f, [f.chip * f.board.part.channels]) if f.board.strings == 1 else ()
    return Lead((*only, "leds"), advice)


def _without(name: str) -> Assembly:
    return Assembly(missing=frozenset({name}))


def _scaled(f: Facts, key: str, factor: float) -> Assembly:
    return Assembly(components={key: factor}, chip=f.chip if f.board.chips > 1 else None)


def _looks_like(f: Facts, key: str, factor: float, more: str = "") -> str:
    unit, value = "F" if key == "cfpwm" else "Ω", f.board.components[key]
    found, right = (format_quantity(n, unit, 3) for n in (value * factor, value))
    return f"{key.upper()} looks like {found}{more}, not {right}."


def _resistor(f: Facts, check: Check) -> Lead:
    key = "rset2" if pin_at(f.result, check, "csel") and "rset2" in f.board.components else "rset"
    if share(check) < DARK:
        return Lead((key,), f"Check that {key.upper()} is fitted.")
    is_a_bound = f.is_clipped(check) or (share(check) > 1.5 and f.level(f.vout) != "normal")
    return Lead((key,), _looks_like(f, key, 1 / share(check), " or less" if is_a_bound else ""))


def _divider(f: Facts, level: float | None = None) -> Leads:
    """`level` is the OVP level that the board seems to have."""
    reference, advice = f.board.part.ovp_reference.typical, "Check both OVP resistors."
    if level and reference < level < f.result.ranges.get("V", 0) * 0.99:
        factor = (f.board.ovp.typical - reference) / (level - reference)
        advice += f" For an OVP level of {level:.1f} V, {_looks_like(f, 'ovp_lower', factor)}"
    yield Lead(("ovp_lower", "ovp_upper"), advice)


def _pwm_pin(f: Facts, state: str = "open") -> Leads:
    if f.board.strapping.control != "spi":
        fault = _without("pwm") if f.is_dark else None
        yield Lead(("pwm",), f"Check that the PWM pin is not {state}.", fault)


def _other_parts(f: Facts) -> Leads:
    for name in other_parts(f.board):
        yield Lead(("part",), f"Check the marking: an {name} would do this.", Assembly(part=name))
