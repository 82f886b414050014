"""The nearest things to ask for, in place of a request that no board meets."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from isl976xx_boards.parts import PARTS
from isl976xx_boards.request import Request, one_led

_ONE_DIE = 4.5  # an LED of more volts than this is several in series; an estimate
_STEPS = 8  # of a search, before it halves
_Fits = Callable[[Request], object]


def nearest_values(request: Request, fits: _Fits) -> Iterator[str]:
    """For each number of the request, the nearest value with which a board `fits`."""
    r = replace(request, strings=request.strings or request.part.channels // request.ganged)

    def nearest(start: float, end: float, changes: Callable[[int], Request]) -> int | None:
        return _nearest(round(start), round(end), lambda n: fits(changes(n)))

    def supply(tenths: int, end: Callable[[float, float], float]) -> Request:
        low, usual, high = (end(volts, tenths / 10) for volts in (r.vin_min, r.vin, r.vin_max))
        return replace(r, vin_min=low, vin=usual, vin_max=high)

    for words, start, end, limit in (
        ("a supply of at least", r.vin_min, r.part.vin.high, max),
        ("a supply of at most", r.vin_max, 2.7, min),
    ):
        if tenths := nearest(10 * start, 10 * end, functools.partial(supply, end=limit)):
            new = supply(tenths, limit)
            flags = f"--vin {new.vin:g}V --vin-min {new.vin_min:g}V --vin-max {new.vin_max:g}V"
            yield f"Use {words} {tenths / 10:g} V: {flags}."
    if milliamps := nearest(1000 * r.current, 1, lambda n: replace(r, current=n / 1000)):
        yield f"Use less current: --strings {r.strings} --current {milliamps}mA."
    for words, end in (("fewer", 1), ("more", 3 * r.series)):
        if series := nearest(r.series, end, lambda n: replace(r, series=n)):
            yield f"Use {words} LEDs in a string: {_in_a_string(r, series)}."
    ohms = r.inductor_resistance or 0.3
    if tens := nearest(100 * ohms, 2, lambda n: replace(r, inductor_resistance=n / 100)):
        yield f"Use an inductor of less resistance: --inductor-resistance {tens / 100:g}."
    if r.ambient_min is not None:
        celsius = nearest(r.ambient_min, 25, lambda n: replace(r, ambient_min=n))
        yield from [f"Start in less cold: --ambient-min {celsius}."] if celsius is not None else []


def _nearest(start: int, end: int, fits: Callable[[int], object]) -> int | None:
    """The first number that fits, on the way from `start`. The first steps are the smallest."""
    steps = (start + round((end - start) * (n / _STEPS) ** 2) for n in range(1, _STEPS + 1))
    for good in dict.fromkeys(steps):
        if fits(good):
            while abs(good - start) > 1:
                middle = (start + good) // 2
                start, good = (start, middle) if fits(middle) else (middle, good)
            return good
        start = good
    return None


def _in_a_string(request: Request, series: int) -> str:
    flags = f"--series {series}"
    if volts := request.string_voltage:
        flags += f" --string-voltage {volts * series / request.series:.4g}V"
    if volts := request.string_voltage_max:
        flags += f" --string-voltage-max {volts * series / request.series:.4g}V"
    return flags


def ways_out(request: Request, fits: _Fits) -> Iterator[str]:
    """The first change of each kind with which a board `fits`, and every other part that does."""
    strings = request.strings or request.part.channels // request.ganged
    counted = replace(request, strings=strings)
    # Strings that are too unlike for two channels are too unlike to share one.
    alike = strings > 1 and fits(replace(request, strings=2))
    kinds = (
        _biased(request),
        _counted(request),
        _as_a_total(request),
        _own_frequency(request),
        _in_parallel(counted) if alike else (),
        _in_series(counted),
        _on_more_chips(counted),
    )
    for changes in kinds:
        if words := next((words for changed, words in changes if fits(changed)), None):
            yield words
    others = [part for part in PARTS.values() if part.name != request.part.name]
    if others := [part for part in others if fits(replace(request, code=part.name))]:
        flags = (f"--part {part.name}{' (obsolete)' if part.obsolete else ''}" for part in others)
        yield f"Another part can do it: {', or '.join(flags)}."


_Changes = Iterator[tuple[Request, str]]


def _biased(request: Request) -> _Changes:
    part = request.part
    if part.biased_vin and not request.bias and request.vin_min < part.vin.low:
        words = (
            f"With a separate 5 V bias for the chip, the boost can run from "
            f"{part.biased_vin.low:g} V: give it as --bias."
        )
        yield replace(request, bias=5.0), words


def _counted(request: Request) -> _Changes:
    """The spreads of many LEDs partly cancel, which that of one large LED cannot."""
    if request.vf > _ONE_DIE:
        volts, most = request.series * request.vf, request.series * (request.vf_max or 0)
        series, vf, vf_max = one_led(None, None, None, volts, most)
        flags = f"--string-voltage {volts:g}V" + (
            f" --string-voltage-max {most:g}V" if most else ""
        )
        words = f"If a string is many white LEDs, give {flags} in place of --series and --vf."
        yield replace(request, series=series, vf=vf, vf_max=vf_max), words


def _as_a_total(request: Request) -> _Changes:
    """A panel's sheet often gives the current of all its strings together."""
    if (request.strings or 1) > 1 and request.current > request.part.current_max.high:
        each = request.current / (request.strings or 1)
        words = (
            f"--current is one string's. If yours is the total, give --current {each * 1e3:.3g}mA."
        )
        yield replace(request, current=each, max_current=None), words


def _own_frequency(request: Request) -> _Changes:
    if request.switching_frequency:
        yield replace(request, switching_frequency=None), "Leave out --switching-frequency."


def _groups(request: Request) -> Iterator[tuple[int, int]]:
    """Each way to group a chip's strings evenly: how many groups, and the strings in each."""
    strings = request.strings or 1
    for count in range(min(strings - 1, request.part.channels), 0, -1):
        if strings % count == 0:
            yield count, strings // count


def _in_parallel(request: Request) -> _Changes:
    part = request.part
    promised = (part.current_max_ganged or part.current_max).high
    for count, size in _groups(request):
        current, most = request.current * size, (request.max_current or 0) * size
        if current > promised * (part.channels // count):
            continue
        flags = f"--strings {count} --current {current * 1e3:g}mA"
        flags += f" --max-current {most * 1e3:g}mA" if most else ""
        words = (
            f"Drive {size} parallel strings as one: {flags}. "
            "They then share the current only as well as their voltages match."
        )
        yield replace(request, strings=count, current=current, max_current=most), words


def _in_series(request: Request) -> _Changes:
    for count, size in _groups(request):
        series = request.series * size
        flags = f"--strings {count} {_in_a_string(request, series)}"
        words = f"If both ends of each string can be reached, wire {size} in series: {flags}."
        yield replace(request, strings=count, series=series), words


def _on_more_chips(request: Request) -> _Changes:
    strings = request.strings or 1
    total = strings * request.chips
    fewest = 1 if request.current > request.part.current_max.high else 2  # a chip for each is waste
    for each in range(min(strings - 1, request.part.channels), fewest - 1, -1):
        chips = math.ceil(total / each)
        if math.ceil(total / chips) == each:  # or the same chips can share them more evenly
            words = f"Share {total} strings among {chips} chips: --chips {chips} --strings {each}."
            if spare := chips * each - total:
                words += f" The file then has {spare} more than you need, as its chips are alike."
            yield replace(request, chips=chips, strings=each), words
