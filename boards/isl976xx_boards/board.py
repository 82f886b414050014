"""A board: a part, its components and its LEDs, and what the datasheet's equations make of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from isl976xx_boards.errors import InputError
from isl976xx_boards.figure import Figure, exact
from isl976xx_boards.layout import Layout
from isl976xx_boards.part import Part, Question, Strapping, Switching

_IDLE_DIODE = 0.2  # volts across the Schottky diode at the chip's own current; an estimate
_DARK_LED = 0.7  # the share of its voltage that an LED keeps at a pin's leakage; an estimate

# What a board file is taken to have if it does not say
COUT_ESR = 0.01
CPWMO = 220e-9
VF_TEMPCO = -3e-3  # volts for a degree, as is usual for a white LED
ROOM = 25.0  # °C at which the file gives its LEDs' voltages


@dataclass(frozen=True, kw_only=True)
class Board:
    """What a board file holds, in SI units. Get one from `load_board`."""

    name: str
    datasheet_part: Part = field(repr=False)
    order_code: str = ""
    chips: int
    straps: Mapping[str, str]
    pinned: Mapping[str, str]  # the readings of open questions that the file settles
    layout: Layout
    vsync: float  # the dimming frequency in VSYNC mode, or 0 outside it

    vin: float
    vin_min: float
    vin_max: float
    bias: float = 0.0  # a separate supply on the chip's VIN pin; `vin` then feeds the boost alone
    bootstrap: bool = False  # VOUT is on the VIN pin
    vdim_min: float = 0.0  # of the dimming voltage, on a board that has one
    vdim_max: float = 0.0  # or 0 if the file does not give it
    ambient: float
    ambient_min: float | None = None  # the coldest start
    ambient_max: float
    theta_ja: float

    strings: int  # on each chip
    ganged: int  # channels a string
    series: int
    vf: float
    vf_min: float
    vf_max: float
    vf_tempco: float = VF_TEMPCO
    string_voltages: tuple[float, ...]  # at full current, if they differ
    max_current: float  # of a string

    components: Mapping[str, float]
    resistor_tolerance: float
    capacitor_tolerance: float
    inductor_tolerance: float
    max_ripple: float
    switching_frequency: float  # what the firmware selects, or 0 for the one it starts with

    # What the file gives in place of the harness's assumed limits. Percentages are shares.
    limits: Mapping[str, float] = field(default_factory=dict)

    source: Mapping[str, Any] = field(compare=False, repr=False)  # the file's own tables

    def with_readings(self, readings: Mapping[str, str]) -> "Board":
        """This board, with more open questions settled."""
        questions = {question.name: question for question in self.datasheet_part.questions}
        for name, reading in readings.items():
            if name not in questions:
                raise InputError(f"{name!r} is not an open question; expected {list(questions)}")
            if reading not in questions[name].readings:
                raise InputError(f"{name} must be one of {questions[name].readings}")
        return replace(self, pinned={**self.pinned, **readings})

    def under_each_reading(self, name: str) -> list["Board"]:
        """This board once for each reading that an open question still has."""
        return list(self._under_each_open_question.get(name, [self]))

    @cached_property
    def _under_each_open_question(self) -> dict[str, list["Board"]]:
        """Kept, since each check of a current asks, and a new board works out its figures anew."""
        return {
            question.name: [self.with_readings({question.name: each}) for each in question.readings]
            for question in self.datasheet_part.questions
            if question.name not in self.pinned
        }

    def question(self, name: str) -> Question | None:
        """The part's open question of that name, if it has one."""
        return next((q for q in self.datasheet_part.questions if q.name == name), None)

    @cached_property
    def readings(self) -> dict[str, str]:
        """The reading of every open question: the pinned one, or the default."""
        return {q.name: q.readings[0] for q in self.datasheet_part.questions} | dict(self.pinned)

    @cached_property
    def part(self) -> Part:
        """The part's figures under this board's readings."""
        changes: dict[str, Any] = {}
        for reading in self.readings.items():
            changes |= self.datasheet_part.alternatives.get(reading, {})
        return replace(self.datasheet_part, **changes)

    @cached_property
    def strapping(self) -> Strapping:
        """How the straps have the chip controlled."""
        return self.part.strapping(self.straps, self.readings)

    @property
    def fitted(self) -> tuple[int, ...]:
        """The channels of a chip that have a string."""
        return tuple(range(self.strings * self.ganged))

    def full_current(self, resistor: str = "rset") -> Figure:
        """The peak current of a channel, averaged over the channels."""
        return _over(self._current_times_ohms, self.components[resistor], self.resistor_tolerance)

    @cached_property
    def _current_times_ohms(self) -> Figure:
        constant, accuracy = self.part.current_constant, self.part.accuracy
        source = f"{constant.source}; {accuracy.source.removeprefix(f'{self.part.datasheet}, ')}"
        return accuracy.times(constant.typical)._replace(source=source)

    @cached_property
    def greatest_current(self) -> Figure:
        """As `full_current`, with the smaller resistor selected and the dimming voltage lowest."""
        current = max(self.full_current(key) for key in ("rset", "rset2") if key in self.components)
        reference = self.part.iset_voltage
        if not (reference and "rdim" in self.components):
            return current
        # FN7953, Figure 17: below ISET's own voltage, VDIM draws more current out of the pin.
        more = self.full_current("rdim")
        low, typical, high = (
            own + extra * max(0.0, 1 - self.vdim_min / volts)
            for own, extra, volts in zip(current[:3], more[:3], reference[:3], strict=True)
        )
        source = f"{current.source}; Figure 17 at {self.vdim_min:g} V"
        return current._replace(low=low, typical=typical, high=high, source=source)

    @cached_property
    def highest_current(self) -> float:
        """The most amperes that any one channel can sink, at any setting and tolerance."""
        return self.greatest_current.high * self.part.matching.high

    @property
    def supply_range(self) -> Figure:
        """The volts that the boost may run from, given how the chip itself is supplied."""
        part = self.part
        if self.bias or self.bootstrap:
            return (part.biased_vin if self.bias else part.bootstrap_vin) or part.vin
        return part.tied_vin if part.tied_vin and self.vin_max <= part.tied_vin.high else part.vin

    def chip_supply(self, vin: float, vout: float) -> float:
        """Volts on the chip's VIN pin, while the boost has `vin` and gives `vout`."""
        return max(vout, vin - _IDLE_DIODE) if self.bootstrap else self.bias or vin

    @cached_property
    def dpst_frequency(self) -> float | None:
        """The least hertz on the PWM pin in DPST mode. None if this board cannot use that mode."""
        part, own = self.part, self.dimming
        if self.strapping.control != "i2c" or not (own and part.pwm_input):
            return None
        if not part.dpst_range:
            return part.pwm_input.low
        suits = part.dpst_range.low <= round(own.typical) <= part.dpst_range.high
        if self.straps.get("pwmo", "capacitor") != "capacitor" or not suits:
            return None
        filtered = 1 / (40e3 * self.components.get("cpwmo", CPWMO))  # Equation 13
        return max(5 * own.typical, filtered)

    @cached_property
    def vout(self) -> Figure:
        """What the boost must give at full current: the highest string, and the headroom."""
        headroom = self.part.headroom
        return headroom._replace(
            low=self.series * self.vf_min + headroom.low,
            typical=max(self.string_voltages, default=self.series * self.vf) + headroom.typical,
            high=self.series * self.vf_max + headroom.high,
            source=f"the board's LEDs; {headroom.source}",
        )

    @property
    def highest_vout(self) -> float:
        """The most volts that the LEDs need, which is at the coldest start."""
        cooled = 0 if self.ambient_min is None else max(0.0, ROOM - self.ambient_min)
        return self.vout.high - self.series * self.vf_tempco * cooled

    @cached_property
    def quiescent(self) -> Figure:
        """The chip's own amperes. Those that charge an external gate grow with the frequency."""
        own, asleep = self.part.quiescent, self.part.quiescent_asleep
        if not asleep:
            return own
        faster = self.switching_in_use.frequency.typical / 600e3 - 1  # than the table's condition
        more = (own.typical - asleep.typical) * faster
        return own._replace(typical=own.typical + more, high=own.high + more)

    def dark_channel(self, vout: float, bridged: int = 0) -> float:
        """Volts on the pin of a channel that is off, with `bridged` LEDs of its string shorted."""
        return max(0.0, vout - (self.series - bridged) * self.vf_min * _DARK_LED)

    @cached_property
    def ovp(self) -> Figure:
        """The overvoltage limit of VOUT."""
        reference = self.part.ovp_reference
        ratio = self.components["ovp_upper"] / self.components["ovp_lower"]
        worst = (1 + self.resistor_tolerance) / (1 - self.resistor_tolerance)
        return reference._replace(
            low=reference.low * (1 + ratio / worst),
            typical=reference.typical * (1 + ratio),
            high=reference.high * (1 + ratio * worst),
        )

    @cached_property
    def dimming(self) -> Figure | None:
        """The chip's own dimming frequency. None if the output follows the PWM pin."""
        part = self.part
        if self.vsync:
            return exact(self.vsync, f"{part.datasheet}, Table 1")
        value = self.components.get(part.dimming_key)
        if value is None or self.strapping.dimming == "direct":
            return None
        constant = part.dimming_constant
        if self.readings.get("dimming_frequency") == "table":
            (r1, f1), (r2, f2) = part.dimming_points  # joined by a line on log-log axes
            hertz = f1 * (value / r1) ** (math.log(f2 / f1) / math.log(r2 / r1))
            constant = constant.times(hertz * value / constant.typical)
        capacitor = part.dimming_key == "cfpwm"
        return _over(
            constant, value, self.capacitor_tolerance if capacitor else self.resistor_tolerance
        )

    @cached_property
    def switching(self) -> tuple[Switching, ...]:
        """The boost settings that this board can have. The first is the one it starts with."""
        part = self.part
        if part.oscillator_constant:
            hertz = _over(
                part.oscillator_constant, self.components["rosc"], self.resistor_tolerance
            )
            duty = part.switching[0].duty  # its minimum is a least on-time, given at 1.2 MHz
            return (Switching(hertz, duty._replace(low=duty.low * hertz.typical / 1.2e6)),)
        if self.strapping.control == "i2c":
            return part.switching
        return (part.switching[self.strapping.switching],)

    @property
    def switching_in_use(self) -> Switching:
        """The boost setting that the board runs with."""
        hertz = self.switching_frequency or self.switching[0].frequency.typical
        return min(self.switching, key=lambda setting: abs(setting.frequency.typical - hertz))

    @cached_property
    def switch_limit(self) -> Figure:
        """The peak current at which the boost's switch turns off."""
        if "rsense" not in self.components:
            return self.part.switch_limit
        return _over(self.part.switch_limit, self.components["rsense"], self.resistor_tolerance)


def _over(figure: Figure, value: float, tolerance: float) -> Figure:
    low, high = figure.low / (value * (1 + tolerance)), figure.high / (value * (1 - tolerance))
    return type(figure)(low, figure.typical / value, high, figure.source)
