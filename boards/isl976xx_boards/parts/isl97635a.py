"""ISL97635A: Intersil's datasheet of that name."""

from collections.abc import Iterator

import isl976xx_boards.application as common
from isl976xx_boards.application import LDO, PINS, Application, Item, tie
from isl976xx_boards.board import CPWMO, Board
from isl976xx_boards.figure import (
    Figure,
    Guaranteed,
    assumed,
    estimate,
    exact,
    fitted,
    span,
    typical,
)
from isl976xx_boards.part import Part, Question, Strapping, Switching, rated
from isl976xx_boards.parts import questions
from isl976xx_boards.units import format_quantity

_SHEET = "ISL97635A datasheet"
_TABLE = f"{_SHEET}, Electrical Specifications"
_RATINGS = f"{_SHEET}, Absolute Maximum Ratings"
_DUTY = span(0.07, 0.82, f"{_TABLE}, Dmin and Dmax")


def _own_parts(board: Board) -> Iterator[Item]:
    yield common.bypass("VDC", "5.5 V", LDO)
    if (board.bias or board.vin_max) <= 5.5:
        yield tie("VDC pin", "Tie to the VIN pin, as that is at 5.5 V or less.", LDO)
    advice = (
        "The evaluation board has 500 Ω. Most boards take an Rc of 200 Ω to 3 kΩ, "
        "and a Cc1 of 27 nF to 37 nF."
    )
    yield from common.compensation("499 Ω", "33 nF", advice)
    yield common.cc2(0, "100 nF", "COMP to ground, only if the layout needs it to be stable.")
    if board.straps["pwmo"] == "open":
        yield tie("PWMO pin", "Leave open. DPST cannot be used.", PINS)
    else:
        farads = format_quantity(board.components.get("cpwmo", CPWMO), "F")
        note = "PWMO to ground. It is needed only for DPST or analog dimming."
        yield Item("PWMO capacitor (cpwmo)", 1, farads, "", note, "Equation 13")
    note = "PWMI/EN to ground, unless the pin is always driven."
    yield Item("EN pull-down", 1, "10 kΩ", "", note, "Enable and PWMI")
    yield common.pull_ups()
    yield tie("NC pins", "Leave open, or tie to ground.", PINS)
    yield tie("GND and PGND pins", "Tie to ground.", PINS)


PART = Part(
    name="ISL97635A",
    datasheet=_SHEET,
    order_codes=("ISL97635AIRZ",),
    channels=6,
    channel_pin="IIN",
    straps={"pwmo": ("capacitor", "analog", "open")},
    strapping=lambda straps, readings: Strapping("i2c"),
    shared_enable=True,
    questions=(
        *questions.I2C,
        Question(
            "config_default",
            "Does register 0x08 start at 0xFF (text), or at 0x0F (Table 2A)?",
            ("0xFF", "0x0F"),
        ),
        Question(
            "reserved_bits_read_back",
            "Do the reserved bits of registers 0x08 and 0x09 read back?",
            ("yes", "no"),
        ),
        Question(
            "level_read_in_pin_mode",
            "In PWM-pin mode, does register 0x00 read the written level, or the pin's duty?",
            ("written", "duty"),
        ),
        Question(
            "derating",
            "Is the first derating step 77% (text), or 76% (Table 1)?",
            ("text", "table"),
        ),
        Question(
            "first_pulse",
            "Does a first pulse of 40 µs wake the chip (text), or only one of 4 ms (pin table)?",
            ("40us", "4ms"),
        ),
        questions.GAP_IN_FIRST_PULSE,
        questions.STARVED_STRING,
        Question(
            "level_on_mode_change",
            "On a change from PWM-pin mode to a bus mode, is the brightness held (register 0x01), "
            "or does register 0x00 act at once (Equation 6)?",
            ("held", "register"),
        ),
        Question(
            "bus_duty_range",
            "Does the chip's own PWM go from 0.39% to 100% (register 0x00), "
            "or from 1% to 99.5% (under Equation 12)?",
            ("full", "limited"),
        ),
    ),
    ratings={
        **rated(24, _RATINGS, "VIN"),
        **rated(6.5, _RATINGS, "EN", "PWM", "PWMO", "SDA", "SCL"),
        **rated(28, _RATINGS, "CH"),
        **rated(36, _RATINGS, "LX"),
    },
    vin=span(6, 24, f"{_TABLE}, VIN"),
    bias=span(2.7, 24, f"{_SHEET}, Pin Descriptions, VDC; from 6 V, on VIN alone"),
    biased_vin=span(2.7, 24, f"{_SHEET}, Pin Descriptions, VDC"),
    tied_vin=span(2.7, 5.5, f"{_SHEET}, 5V Low Dropout Regulator: with VDC tied to VIN"),
    uvlo=span(2.45, 2.8, f"{_TABLE}, VUVLO"),
    uvlo_hysteresis=typical(0.3, f"{_TABLE}, VUVLO_HYS"),
    quiescent=typical(10e-3, f"{_TABLE}, IVDC"),
    vout_max=exact(34.5, f"{_TABLE}, VOUT"),
    ovp_reference=Guaranteed(1.17, 1.21, 1.23, f"{_SHEET}, Equation 14 and VOVPlo"),
    ovp_window=span(0, 1, f"{_SHEET}, which gives no lower end"),
    headroom=assumed(0.1, 0.5, f"{_TABLE}, Vheadroom"),
    current_constant=exact(733, f"{_SHEET}, Equation 1"),
    current_max=typical(35e-3, f"{_TABLE}, ILEDmax"),
    accuracy=Figure(0.95, 1, 1.05, f"{_TABLE}, IACC; ±3% is typical only, ±5% assumed"),
    matching=span(0.965, 1.035, f"{_TABLE}, IMATCH"),
    dimming_key="cfpwm",
    dimming_constant=assumed(5.4e-6, 0.1, f"{_SHEET}, Equation 12"),
    dimming_range=span(100, 5e3, f"{_SHEET}, page 1"),
    pwm_input=Figure(100, 10050, 20e3, f"{_SHEET}, Method 2; the lower end is assumed"),
    dpst_range=span(100, 2e3, f"{_SHEET}, Equations 12 and 13"),
    switching=(
        Switching(Guaranteed(1.0e6, 1.2e6, 1.3e6, f"{_TABLE}, FOSC_hi"), _DUTY),
        Switching(Guaranteed(550e3, 600e3, 650e3, f"{_TABLE}, FOSC_lo"), _DUTY),
    ),
    switch_limit=Guaranteed(2.2, 3.0, 3.2, f"{_TABLE}, SWILimit, and Soft-start"),
    switch_resistance=Guaranteed(0.13, 0.13, 0.26, f"{_TABLE}, rDS(ON)"),
    cout=estimate(
        4.7e-6, f"{_SHEET}, Output Ripple: 2 × 4.7 µF suit; half of that is assumed to do"
    ),
    efficiency=typical(0.88, f"{_TABLE}, Eff_peak"),
    ohms_per_henry=typical(0.106 / 8.2e-6, f"{_TABLE}, Eff_peak: 106 mΩ in 8.2 µH"),
    turn_off=fitted(20e-9, f"{_TABLE}, Eff_peak"),
    boost_equations=f"{_SHEET}, Equations 19 to 21",
    theta_ja=typical(39, f"{_SHEET}, Thermal Information"),
    junction_max=exact(125, f"{_SHEET}, Thermal Information"),
    ambient=span(-40, 85, f"{_SHEET}, Operating Conditions"),
    bus_clock=span(10e3, 100e3, f"{_TABLE}, fSMB"),
    bus_delay=typical(80e-6, f"{_TABLE}, t2"),
    light_delay=typical(4.5e-3, f"{_TABLE}, t4"),
    shutdown_delay=typical(28e-3, f"{_TABLE}, tMAX_PWM_OFF"),
    soft_start=typical(1e-3, f"{_TABLE}, SS"),
    short_thresholds=(
        Guaranteed(2.635, 3.1, 3.8, f"{_TABLE}, VSC, and Table 2B's ±15%"),
        Guaranteed(6.8, 8.0, 9.2, f"{_TABLE}, VSC, and Table 2B's ±15%"),
    ),
    timeout=assumed(6e-3, 0.2, f"{_SHEET}, Table 1"),
    protections=f"{_SHEET}, Table 1",
    application=Application(
        set_source="Equation 1",
        dimming_source="Equation 12",
        own=_own_parts,
        ovp_capacitors=False,
        fault_clamp=7.5,  # typical only
        fault_source="In-rush Control and Soft-start",
    ),
    curve_figures={
        "efficiency_vin": "Figures 2 to 4 (one for each inductor)",
        "efficiency_load": "Figures 2 to 4 (one for each inductor)",
        "pwm_current": "Figure 8",
        "matching": "Figure 6",
        "line_regulation": "Figure 5 (current regulation)",
    },
)
