"""What a backlight must do, and what rules a part out for it."""

from collections.abc import Iterator
from dataclasses import dataclass

from isl976xx_boards.part import Part
from isl976xx_boards.parts import find_part
from isl976xx_boards.toml_file import FileError
from isl976xx_boards.units import format_quantity

FIXED_FREQUENCIES = (600e3, 1.2e6)  # of every part with no oscillator resistor
_WHITE_LED = 3.1  # volts; an estimate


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
    ambient_min: float | None
    inductor_resistance: float | None
    typical: bool = False  # only a typical chip need meet it
    may_give_up: bool = True  # on a board that cannot pass, before all its components are chosen

    @property
    def part(self) -> Part:
        return find_part(self.code)

    @property
    def ganged(self) -> int:
        """The fewest channels that can carry a string, or else the most that there is room for."""
        part, room = self.part, self.part.channels // max(1, self.strings or 1)
        alone = (self.vin_min < 12 and part.current_max_below_12v) or part.current_max
        gangs = [n for n in range(1, room + 1) if part.channels % n == 0]
        for n in gangs:
            if self.current / n <= ((n > 1 and part.current_max_ganged) or alone).high * (1 + 1e-9):
                return n
        return max(gangs, default=1)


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
        series = series or max(1, round(string / _WHITE_LED))
        vf = string / series
    if not (series and vf):
        raise FileError("the request: give --series and --vf, or --string-voltage")
    return series, vf, string_max / series if string_max else vf_max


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
