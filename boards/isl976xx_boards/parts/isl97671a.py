"""ISL97671A: FN7709, revision 4.00."""

from collections.abc import Iterator, Mapping

import isl976xx_boards.application as common
from isl976xx_boards.application import LDO, PINS, Application, Item, tie
from isl976xx_boards.board import Board
from isl976xx_boards.figure import Figure, Guaranteed, assumed, estimate, exact, span, typical
from isl976xx_boards.part import Part, Question, Strapping, Switching, rated
from isl976xx_boards.parts import questions

_TABLE = "FN7709, Electrical Specifications"
_LOW_VOLTAGE = "FN7709, Low Voltage Operations"
_RATINGS = "FN7709, Absolute Maximum Ratings"


def _strapping(straps: Mapping[str, str], readings: Mapping[str, str]) -> Strapping:
    """Table 1."""
    direct = straps["fpwm"] == "vdc"
    if straps["bus"] == "grounded":
        return Strapping("pwm", "direct" if direct else "digitised")
    return Strapping("reserved" if direct else "i2c")


def _threshold(low: float, typical: float) -> tuple[Figure]:
    return (Figure(low, typical, 9.0, f"{_TABLE}, VSC; no maximum is given, 9 V assumed"),)


def _own_parts(board: Board) -> Iterator[Item]:
    yield common.bypass("VDC", "5 V", LDO)
    yield from common.compensation("10 kΩ", "3.3 nF")
    yield common.cc2(1, "390 pF", "Optional, COMP to ground. Some layouts need it to be stable.")
    if board.straps["bus"] == "grounded":
        yield tie("SDA and SCL pins", "Tie both to ground.", "Table 1")
        yield tie("PWM pin", "Drive it with the dimming signal.", "Table 1")
    else:
        yield common.pull_ups()
        yield tie("PWM pin", "Tie to VDC if no PWM signal is used.", "Table 1")
    if board.straps["fpwm"] == "vdc":
        yield tie("FPWM pin", "Tie to VDC, for direct PWM.", "Table 1")
    yield tie("EN pin", "Drive it, or tie it to VIN.", "Enable")
    yield tie("Exposed pad", "Join PGND and AGND there, with vias.", PINS)


PART = Part(
    name="ISL97671A",
    datasheet="FN7709",
    order_codes=("ISL97671AIRZ",),
    channels=6,
    straps={"bus": ("connected", "grounded"), "fpwm": ("resistor", "vdc")},
    strapping=_strapping,
    questions=(
        *questions.I2C,
        Question(
            "control_default",
            "Does register 0x01 start at 0x00 (Table 3A), or at 0x01 (Method 1)?",
            ("0x00", "0x01"),
        ),
        Question(
            "short_threshold",
            "Is the short threshold 8.2 V (typical), or 7.5 V or 7.2 V (both called the minimum)?",
            ("8.2V", "7.5V", "7.2V"),
        ),
        Question(
            "pwm_low_shutdown",
            "Does the PWM pin, low for 30.5 ms in PWM-pin mode, shut the chip down as EN does?",
            ("yes", "no"),
        ),
        Question(
            "derating",
            "After over-temperature: 75, 50 and 25% from 100 °C (text), "
            "or 76% with 23 °C of hysteresis (tables)?",
            ("text", "table"),
        ),
        questions.FULL_CURRENT,
        questions.STARVED_STRING,
    ),
    ratings={
        **rated(28, _RATINGS, "VIN", "EN"),
        **rated(5.5, f"{_RATINGS}; not legible, so FN7633's is assumed", "PWM", "SDA", "SCL"),
        **rated(45, _RATINGS, "CH", "LX"),
    },
    vin=span(4.5, 26.5, f"{_TABLE}, VIN"),
    bias=span(5, 12, _LOW_VOLTAGE),
    biased_vin=span(2.7, 26.5, _LOW_VOLTAGE),
    bootstrap_vin=span(3, 21, f"{_LOW_VOLTAGE}, and page 1"),
    uvlo=span(2.1, 2.6, f"{_TABLE}, VUVLO"),
    uvlo_hysteresis=typical(0.2, f"{_TABLE}, VUVLO_HYS"),
    quiescent=typical(5e-3, f"{_TABLE}, IVIN"),
    vout_max=exact(45, f"{_TABLE}, VOUT"),
    ovp_reference=Guaranteed(1.199, 1.22, 1.24, "FN7709, Equation 14 and VOVPlo"),
    ovp_window=span(0.64, 1, "FN7709, OVP and VOUT"),
    headroom=Figure(0.41, 0.5, 0.59, f"{_TABLE}, VHEADROOM and its range; typical only"),
    current_constant=exact(410.5, "FN7709, Equation 1"),
    current_max=typical(50e-3, f"{_TABLE}, ILED(max) at 12 V"),
    current_max_below_12v=exact(30e-3, "FN7709, High Current Applications"),
    accuracy=span(0.985, 1.015, f"{_TABLE}, IACC"),
    matching=span(0.99, 1.01, f"{_TABLE}, IMATCH"),
    dimming_constant=assumed(6.66e7, 0.1, "FN7709, Equation 11"),
    dimming_range=span(100, 30e3, f"{_TABLE}, FPWM"),
    pwm_input=span(200, 30e3, f"{_TABLE}, FPWMI"),
    switching=(
        Switching(
            Guaranteed(475e3, 600e3, 640e3, f"{_TABLE}, fOSC"),
            span(0.095, 0.90, f"{_TABLE}, DMIN and DMAX"),
        ),
        Switching(
            Guaranteed(0.97e6, 1.14e6, 1.31e6, f"{_TABLE}, fOSC"),
            span(0.17, 0.81, f"{_TABLE}, DMIN and DMAX"),
        ),
    ),
    switch_limit=Guaranteed(1.5, 2.0, 2.7, f"{_TABLE}, SWILimit"),
    switch_resistance=Guaranteed(0.235, 0.235, 0.3, f"{_TABLE}, rDS(ON)"),
    duty_floor=exact(1 - 26.5 / 28, "FN7709, Note 9: 28 V from 26.5 V"),
    cout=estimate(
        4.7e-6, "FN7709, Output Capacitors: 2 × 4.7 µF suit; half of that is assumed to do"
    ),
    efficiency=typical(0.908, f"{_TABLE}, Eff_peak"),
    boost_equations="FN7709, Equations 21 to 23",
    theta_ja=typical(40, "FN7709, Thermal Information"),
    junction_max=exact(125, "FN7709, Thermal Information"),
    ambient=span(-40, 85, "FN7709, Operating Conditions"),
    bus_clock=span(0, 400e3, f"{_TABLE}, fSMB"),
    bus_delay=exact(2e-3, f"{_TABLE}, tEN-SMB"),
    light_delay=exact(4e-3, "FN7709, Pin Descriptions, EN"),
    shutdown_delay=Figure(30e-3, 30.5e-3, 30.5e-3, f"{_TABLE}, tENLow, and Enable; typical only"),
    soft_start=typical(7e-3, f"{_TABLE}, SS"),
    short_thresholds=_threshold(7.5, 8.2),
    timeout_cycles=typical(6, "FN7709, Table 2"),
    protections="FN7709, Table 2",
    alternatives={
        ("full_current", "table"): {"current_constant": exact(402, f"{_TABLE}, IMATCH")},
        ("short_threshold", "7.5V"): {"short_thresholds": _threshold(7.5, 7.5)},
        ("short_threshold", "7.2V"): {"short_thresholds": _threshold(7.2, 7.2)},
    },
    application=Application(
        set_source="Equation 1",
        dimming_source="Equation 11",
        ovp_source="OVP and VOUT",
        own=_own_parts,
        fault_clamp=8.3,
        fault_source="Inrush Control and Soft-Start",
    ),
    curve_figures={
        "efficiency_vin": "Figures 4 and 5",
        "vout_load": "Figure 16 (the response to a step)",
    },
)
