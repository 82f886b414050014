"""What a backlight must do, why a part cannot do it, and the nearest things to ask for instead."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from isl976xx_boards.part import Part
from isl976xx_boards.parts import PARTS, find_part
from isl976xx_boards.toml_file import FileError
from isl976xx_boards.units import format_quantity

FIXED_FREQUENCIES = (600e3, 1.2e6)  # of every part with no oscillator resistor
_WHITE_LED = 3.1  # volts; an estimate
_ONE_DIE = 4.5  # an LED of more volts than this is several in series; an estimate


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `design_board`, with the voltages as those of one LED."""

    code: str
    name: str | None
    vin: float
    vin_min: float
    vin_max: float
    bias: float | None
    chips: int
    strings: int | None  # on each chip
    series: int
    vf: float
    vf_max: float | None
    string_voltage: float | None  # as they were given, for the flags that a way out names
    string_voltage_max: float | None
    current: float
    max_current: float | None
    dimming: float
    switching_frequency: float | None
    ambient_max: float

    @property
    def part(self) -> Part:
        """The part that the code names."""
        return find_part(self.code)


def one_led(
    series: int | None,
    vf: float | None,
    vf_max: float | None,
    string: float | None,
    string_max: float | None,
) -> tuple[int, float, float | None]:
    """The LEDs in a string and the usual and highest volts of one, from either description."""
    if (vf and string) or (vf_max and string_max):
        raise FileError("the request: give a voltage for one LED or for the string, not for both")
    if string and string_max and string_max < string:
        raise FileError("the request: --string-voltage-max is below --string-voltage")
    if series is not None and series < 1:
        raise FileError(f"the request: --series must be 1 or more, not {series}")
    if string:
        series = series or _leds_in(string)
        vf = string / series
    if not (series and vf):
        raise FileError("the request: give --series and --vf, or --string-voltage")
    return series, vf, string_max / series if string_max else vf_max


def _leds_in(volts: float) -> int:
    return max(1, round(volts / _WHITE_LED))


def obstacles(request: Request) -> Iterator[str]:
    """What rules the part out before any component is chosen."""
    part, strings, hertz = request.part, request.strings or 1, request.switching_frequency
    leds = request.series * request.vf
    if leds + part.headroom.high <= request.vin_max:
        yield (
            f"the LEDs' voltage is below the supply: it is {leds:.4g} V, and must be above "
            f"{request.vin_max:g} V, as a boost steps up. Use a lower supply or longer strings."
        )
    if strings > part.channels:
        yield f"there are {strings} strings on each chip, which has only {part.channels} channels"
    if hertz and not part.oscillator_constant and hertz not in FIXED_FREQUENCIES:
        asked = format_quantity(hertz, "Hz")
        yield f"the switching frequency is {asked}, and must be 600 kHz or 1.2 MHz"


def ways_out(request: Request, strings: int, fits: Callable[[Request], bool]) -> Iterator[str]:
    """The first change of each kind with which a board `fits`, and every other part that does.

    `strings` are those that each chip was to have, even if the request left that open.
    """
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
        flags = f"--strings {count} --series {series}"
        if volts := request.string_voltage:
            flags += f" --string-voltage {volts * size:g}V"
        if volts := request.string_voltage_max:
            flags += f" --string-voltage-max {volts * size:g}V"
        words = f"If both ends of each string can be reached, wire {size} in series: {flags}."
        yield replace(request, strings=count, series=series), words


def _on_more_chips(request: Request) -> _Changes:
    strings = request.strings or 1
    total = strings * request.chips
    for each in range(min(strings - 1, request.part.channels), 0, -1):
        chips = math.ceil(total / each)
        if math.ceil(total / chips) == each:  # or the same chips can share them more evenly
            words = f"Share {total} strings among {chips} chips: --chips {chips} --strings {each}."
            if spare := chips * each - total:
                words += f" The file then has {spare} more than you need, as its chips are alike."
            yield replace(request, chips=chips, strings=each), words
