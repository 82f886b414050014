"""ISL97673: FN7633, revision 3.00."""

from collections.abc import Iterator, Mapping

import isl976xx_boards.application as common
from isl976xx_boards.application import LDO, PINS, Application, Item, tie
from isl976xx_boards.board import Board
from isl976xx_boards.figure import Figure, Guaranteed, assumed, estimate, exact, span, typical
from isl976xx_boards.part import Part, Question, Strapping, Switching, rated
from isl976xx_boards.parts import questions

_TABLE = "FN7633, Electrical Specifications"
_RATINGS = "FN7633, Absolute Maximum Ratings"
_MODES = {  # Table 1, by SEL1 and SEL2
    ("float", "high"): Strapping("pwm", phase="fixed", flag=True),
    ("float", "float"): Strapping("pwm", phase="equal", flag=True),
    ("float", "low"): Strapping("pwm", flag=True),
    ("low", "high"): Strapping("reserved", flag=True),
    ("low", "float"): Strapping("pwm", "dc", flag=True),
    ("low", "low"): Strapping("pwm", "direct", flag=True),
}


def _strapping(straps: Mapping[str, str], readings: Mapping[str, str]) -> Strapping:
    return _MODES.get((straps["sel1"], straps["sel2"]), Strapping("i2c"))


def _own_parts(board: Board) -> Iterator[Item]:
    high = "Tie high. The text names no rail. VDC is the chip's own 5 V."
    levels = {"high": high, "float": "Leave open.", "low": "Tie to ground."}
    yield common.bypass("VDC", "5 V", LDO)
    yield from common.unknown_compensation()
    yield tie("SEL1 pin", levels[board.straps["sel1"]], "Table 1")
    if board.strapping.flag:
        yield tie("SEL2 pin", levels[board.straps["sel2"]], "Table 1")
        note = f"On pin 6, to at most 5.5 V. {common.USUAL}"
        yield Item("/FLAG pull-up", 1, "10 kΩ", "", note, PINS)
    else:
        yield common.pull_ups()
    yield tie("EN/PWM pin", "Drive it. It is the enable and the PWM input in one.", PINS)
    yield tie("AGND and PGND pins", "Tie to ground.", PINS)


PART = Part(
    name="ISL97673",
    datasheet="FN7633",
    order_codes=("ISL97673IRZ",),
    channels=6,
    straps={"sel1": ("high", "float", "low"), "sel2": ("float", "high", "low")},
    strapping=_strapping,
    shared_enable=True,
    questions=(
        *questions.I2C,
        questions.FULL_CURRENT,
        questions.DERATING,
        questions.uvlo(2.45),
        questions.GAP_IN_FIRST_PULSE,
        questions.STARVED_STRING,
        Question(
            "pin_mode_frequency",
            "In PWM-pin mode, does the chip dim at its own frequency (as when strapped), "
            "or at the pin's (the sentence above Equation 9)?",
            ("own", "pin"),
        ),
    ),
    ratings={
        **rated(28, _RATINGS, "VIN", "EN", "PWM"),
        **rated(5.5, _RATINGS, "SDA", "SCL"),
        **rated(45, _RATINGS, "CH", "LX"),
    },
    vin=span(4.5, 26.5, f"{_TABLE}, VIN"),
    bias=span(4.5, 26.5, f"{_TABLE}, VIN; page 1 has 5 V"),
    biased_vin=span(2.7, 26, "FN7633, page 1"),
    uvlo=span(2.6, 3.3, f"{_TABLE}, VUVLO"),
    uvlo_hysteresis=typical(0.275, f"{_TABLE}, VUVLO_HYS"),
    quiescent=typical(5e-3, f"{_TABLE}, IVDC"),
    vout_max=exact(45, f"{_TABLE}, VOUT"),
    boost_ratio=estimate(35 / 4.5, "FN7633, Note 9: 35 V from 4.5 V, assumed to be a ratio"),
    ovp_reference=Guaranteed(1.19, 1.21, 1.25, "FN7633, Equation 1 and VOVPlo"),
    ovp_window=span(0.64, 1, "FN7633, OVP and VOUT Requirement"),
    headroom=Figure(0.41, 0.5, 0.59, f"{_TABLE}, VHEADROOM and its range; typical only"),
    current_constant=exact(410.5, "FN7633, Equation 2"),
    current_max=typical(40e-3, f"{_TABLE}, ILEDmax at 12 V"),
    current_max_below_12v=exact(30e-3, "FN7633, High Current Applications"),
    accuracy=span(0.985, 1.015, f"{_TABLE}, IACC"),
    matching=span(0.99, 1.01, f"{_TABLE}, IMATCH"),
    dimming_constant=Guaranteed(5.94e7, 6.66e7, 7.26e7, "FN7633, Equation 9 and FPWM at 660 kΩ"),
    dimming_range=span(100, 30e3, "FN7633, PWM Dimming Frequency Adjustment"),
    pwm_input=span(200, 30e3, f"{_TABLE}, PWMI input frequency"),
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
    duty_floor=exact(1 - 26.5 / 28, "FN7633, Note 9: 28 V from 26.5 V"),
    cout=exact(4.7e-6, "FN7633, Output Ripple"),
    efficiency=typical(0.908, f"{_TABLE}, Eff_peak"),
    boost_equations="FN7633, Equations 18 to 20",
    theta_ja=typical(40, "FN7633, Thermal Information"),
    junction_max=exact(125, "FN7633, Thermal Information"),
    ambient=span(-40, 85, "FN7633, Operating Conditions"),
    bus_clock=span(0, 400e3, f"{_TABLE}, fSMB"),
    bus_delay=exact(2e-3, f"{_TABLE}, tEN-SMB"),
    light_delay=exact(4e-3, "FN7633, Enable and PWM"),
    shutdown_delay=Figure(
        28e-3, 28e-3, 30.5e-3, "FN7633, Enable and PWM, and tENLow; typical only"
    ),
    soft_start=typical(7e-3, f"{_TABLE}, SS"),
    short_thresholds=(
        Guaranteed(3.15, 3.6, 4.3, f"{_TABLE}, VSC"),
        Guaranteed(4.2, 4.8, 5.4, f"{_TABLE}, VSC"),
        Guaranteed(5.2, 5.85, 6.6, f"{_TABLE}, VSC"),
    ),
    timeout_cycles=typical(6, "FN7633, Table 2"),
    protections="FN7633, Table 2",
    alternatives={
        ("full_current", "table"): {"current_constant": exact(402, f"{_TABLE}, IMATCH")},
        ("uvlo", "text"): {"uvlo": assumed(2.45, 0.02, "FN7633, Undervoltage Lockout")},
    },
    application=Application(
        set_source="Equation 2",
        dimming_source="Equation 9",
        own=_own_parts,
        cout_advice="The datasheet uses one or two of 4.7 µF and 50 V.",
        fault_clamp=8.3,
        fault_source="In-rush Control and Soft-start",
    ),
    curve_figures={
        "efficiency_vin": "Figures 5 and 6",
        "efficiency_load": "Figures 3 and 4",
        "pwm_current": "Figure 9 (at low duty)",
        "matching": "Figure 8",
        "line_regulation": "Figures 14 and 15 (the response to a step)",
        "vout_load": "Figures 16 and 17 (the response to a step)",
    },
)
