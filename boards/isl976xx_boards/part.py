"""All that the design rules, the simulator and the harness know of a part."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from isl976xx_boards.application import Application
from isl976xx_boards.figure import Figure, fitted, typical


class Rating(NamedTuple):
    """A pin's absolute maximum rating: `volts`, and no more than `above_vin` over the VIN pin."""

    volts: float
    source: str
    above_vin: float = math.inf

    def limit(self, vin: float) -> float:
        """The most volts that the pin may see while the chip's VIN pin is at `vin` volts."""
        return min(self.volts, vin + self.above_vin)


def rated(volts: float, source: str, *pins: str) -> dict[str, Rating]:
    """One row of a table of ratings."""
    return dict.fromkeys(pins, Rating(volts, source))


class Question(NamedTuple):
    """Something that a datasheet leaves open. The first reading is the default."""

    name: str
    text: str
    readings: tuple[str, ...]


class Switching(NamedTuple):
    """One setting of the boost's oscillator, with the duty limits that go with it."""

    frequency: Figure
    duty: Figure

    @property
    def nominal(self) -> int:
        """What an I²C part's driver calls this setting."""
        return 600_000 if self.frequency.typical < 9e5 else 1_200_000


class Strapping(NamedTuple):
    """What a board's strap pins select."""

    control: Literal["i2c", "spi", "pwm", "reserved"]
    dimming: Literal["digitised", "direct", "dc"] = "digitised"
    phase: Literal["none", "equal", "fixed"] = "none"
    switching: int = 0  # index into Part.switching
    flag: bool = False  # SDA is the /FLAG output


# Three of the parts have the same switch and the same test circuit.
_OHMS_PER_HENRY = typical(0.101 / 10e-6, "Eff_peak of FN7709, FN7633 and FN7600: 101 mΩ in 10 µH")
_TURN_OFF = fitted(12e-9, "Eff_peak of FN7709, FN7633 and FN7600")


@dataclass(frozen=True, kw_only=True)
class Part:
    """One part's limits, and the constants of its equations."""

    name: str
    datasheet: str
    order_codes: tuple[str, ...] = ()  # the first is that of the usual package
    obsolete: bool = False  # its datasheet is stamped so
    channels: int  # six at most
    channel_pin: str = "CH"  # the datasheet's name for them,
    first_pin: int = 0  # and its number for channel 0
    straps: Mapping[str, tuple[str, ...]]  # the levels of each strap; the first is the default
    strapping: Callable[[Mapping[str, str], Mapping[str, str]], Strapping]  # of straps, readings
    shared_enable: bool = False  # EN and PWM are one pin
    questions: tuple[Question, ...]

    # By pin: VIN, CH (every channel), LX, PWMO, and the logic inputs as the wiring table has them.
    ratings: Mapping[str, Rating] = field(default_factory=dict)
    vin: Figure
    bias: Figure | None = None  # a separate supply for the chip, if it can take one
    biased_vin: Figure | None = None  # what the boost can then run from
    bootstrap_vin: Figure | None = None  # the same with VOUT on the VIN pin, if that is offered
    tied_vin: Figure | None = None  # a single supply, with VDC tied to the VIN pin
    uvlo: Figure
    uvlo_hysteresis: Figure
    vin_overvoltage: Figure | None = None
    quiescent: Figure
    quiescent_asleep: Figure | None = None  # while the boost does not switch, if that is given
    vout_max: Figure
    boost_ratio: Figure | None = None  # the most VOUT for a volt of VIN
    ovp_reference: Figure
    ovp_window: Figure  # the share of the OVP level in which VOUT can regulate
    ovp_excess: Figure | None = None  # the share by which OVP may be above VOUT
    headroom: Figure

    current_constant: Figure  # full current times RSET
    current_max: Figure
    current_max_ganged: Figure | None = None  # a channel's, where ganging allows more
    current_max_below_12v: Figure | None = None
    accuracy: Figure
    matching: Figure
    iset_voltage: Figure | None = None  # for analog dimming through a resistor

    dimming_key: Literal["rfpwm", "cfpwm"] = "rfpwm"
    dimming_constant: Figure  # dimming frequency times that component
    dimming_points: tuple[tuple[float, float], ...] = ()  # (ohms, hertz) off that equation
    dimming_range: Figure
    dimming_steps: int = 255
    vsync_frequencies: tuple[int, ...] = ()
    pwm_input: Figure | None = None
    dpst_range: Figure | None = None  # of the dimming frequency, where DPST filters the pin

    switching: tuple[Switching, ...]  # the first is the default
    oscillator_constant: Figure | None = None  # switching frequency times ROSC
    switch_limit: Figure  # amperes, or volts across the sense resistor of an external switch
    switch_resistance: Figure | None = None  # None for an external switch
    limit_below_saturation: bool = False  # the datasheet asks for that
    duty_floor: Figure | None = None  # the least 1 - VIN / VOUT, where that is below DMIN
    cout: Figure | None = None  # the least
    cout_below_7v: Figure | None = None
    efficiency: Figure  # one figure of the table; `boost` works out a board's own
    ohms_per_henry: Figure = _OHMS_PER_HENRY  # of the datasheet's inductor
    turn_off: Figure = _TURN_OFF  # see `boost.Stage`
    boost_equations: str  # duty, inductor peak current and ripple

    theta_ja: Figure
    theta_ja_by_suffix: Mapping[str, float] = field(default_factory=dict)
    junction_max: Figure
    ambient: Figure

    bus_clock: Figure | None = None
    frame_rate: Figure | None = None
    bus_delay: Figure | None = None  # from EN to the first transfer
    light_delay: Figure  # from EN to light
    shutdown_delay: Figure  # EN low for this long shuts the chip down
    soft_start: Figure

    short_thresholds: tuple[Figure, ...]  # the last is the default
    timeout_cycles: Figure | None = None
    timeout: Figure | None = None
    protections: str

    # What a reading other than the default changes, by (question, reading) and then by field.
    alternatives: Mapping[tuple[str, str], Mapping[str, object]] = field(default_factory=dict)

    application: Application = Application()  # noqa: RUF009
    # By the key of a curve, the datasheet's figure whose caption says the same
    curve_figures: Mapping[str, str] = field(default_factory=dict)

    @property
    def channel_pins(self) -> list[str]:
        """The datasheet's name for each channel's pin."""
        return [f"{self.channel_pin}{self.first_pin + n}" for n in range(self.channels)]

    def pin_name(self, channel: int) -> str:
        """Of a channel that is counted from 0 along a whole chain."""
        chip, pin = divmod(channel, self.channels)
        return self.channel_pins[pin] + (f" of chip {chip}" if self.frame_rate else "")

    @property
    def all_channels(self) -> int:
        """A mask with a bit for each channel."""
        return (1 << self.channels) - 1
