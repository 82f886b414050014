"""ISL97676: FN7600, revision 2.00."""

from collections.abc import Iterator, Mapping

import isl976xx_boards.application as common
from isl976xx_boards.application import NOT_GIVEN, PINS, Application, Item, tie
from isl976xx_boards.board import Board
from isl976xx_boards.figure import Figure, Guaranteed, estimate, exact, span, typical
from isl976xx_boards.part import Part, Question, Rating, Strapping, Switching
from isl976xx_boards.parts import questions

_TABLE = "FN7600, Electrical Specifications"
_RATINGS = "FN7600, Absolute Maximum Ratings"


def _strapping(straps: Mapping[str, str], readings: Mapping[str, str]) -> Strapping:
    """Tables 1 and 2. The FSW levels are the dividers of Table 2, as shares of VDDIO."""
    fast = (straps["fsw"] in ("0%", "40%")) == (readings["fsw_strap"] == "pin table")
    if straps["fpwm"] == "float":
        return Strapping("pwm", "direct", switching=int(fast))
    shifted = straps["fsw"] in ("0%", "100%")
    return Strapping("pwm", phase="equal" if shifted else "none", switching=int(fast))


def _own_parts(board: Board) -> Iterator[Item]:
    note = "VDDIO to ground. The other four parts take 1 µF."
    yield Item("VDDIO capacitor", 1, NOT_GIVEN, "5 V", note, PINS)
    yield from common.unknown_compensation()
    dividers = {"40%": ("150 kΩ", "100 kΩ"), "60%": ("100 kΩ", "150 kΩ")}
    if divider := dividers.get(board.straps["fsw"]):
        yield Item("FSW upper resistor", 1, divider[0], "", "VDDIO to FSW.", "Table 2")
        yield Item("FSW lower resistor", 1, divider[1], "", "FSW to ground.", "Table 2")
    else:
        rail = "ground" if board.straps["fsw"] == "0%" else "VDDIO"
        yield tie("FSW pin", f"Tie to {rail}.", "Table 2")
    if board.straps["fpwm"] == "float":
        yield tie("RFPWM pin", "Leave open, for direct PWM.", "Table 1")
    yield tie("EN pin", "Drive it, or tie it to VIN, but never to VDDIO.", "Power Sequence")
    yield tie("PWM pin", "Drive it with the dimming signal.", PINS)
    yield tie("FAULT and NC pins", "Leave NC open, and FAULT too if there is no fault FET.", PINS)
    yield tie("Exposed pad", "Join PGND and AGND there, with vias.", PINS)


PART = Part(
    name="ISL97676",
    datasheet="FN7600",
    order_codes=("ISL97676IRZ",),
    obsolete=True,
    channels=6,
    channel_pin="FB",
    first_pin=1,
    straps={"fsw": ("100%", "60%", "40%", "0%"), "fpwm": ("resistor", "float")},
    strapping=_strapping,
    questions=(
        questions.DERATING,
        questions.STARVED_STRING,
        Question(
            "fsw_strap",
            "Does a low FSW strap select 1.2 MHz (pin table), or 600 kHz (electrical table)?",
            ("pin table", "electrical table"),
        ),
        Question(
            "dimming_frequency",
            "Does the dimming frequency follow Equation 9, or the table's two points?",
            ("equation", "table"),
        ),
    ),
    ratings={
        "VIN": Rating(28, _RATINGS),
        "EN": Rating(28, _RATINGS, above_vin=0.3),
        "PWM": Rating(5.5, _RATINGS, above_vin=0.3),
        "CH": Rating(45, _RATINGS),
        "LX": Rating(46, _RATINGS),
    },
    vin=span(4.5, 26, f"{_TABLE}, VIN"),
    bias=span(4.5, 26, f"{_TABLE}, VIN; page 1 has 5 V"),
    biased_vin=span(2.7, 26, "FN7600, page 1"),
    uvlo=Guaranteed(2.6, 3.1, 3.3, f"{_TABLE}, VUVLO"),
    uvlo_hysteresis=typical(0.32, f"{_TABLE}, VUVLO_HYS"),
    quiescent=typical(9e-3, f"{_TABLE}, IVIN"),
    vout_max=exact(45, f"{_TABLE}, VOUT"),
    ovp_reference=Guaranteed(1.2, 1.21, 1.24, "FN7600, Equation 1 and VOVPlo"),
    ovp_window=span(0.64, 1, "FN7600, Equation 2"),
    headroom=Figure(0.41, 0.5, 0.59, f"{_TABLE}, VHEADROOM and its range; typical only"),
    current_constant=exact(392, "FN7600, Equation 3"),
    current_max=typical(30e-3, f"{_TABLE}, ILEDmax"),
    accuracy=span(0.985, 1.015, f"{_TABLE}, IACC"),
    matching=span(0.985, 1.015, f"{_TABLE}, IMATCH"),
    dimming_constant=Figure(5.994e7, 6.66e7, 7.326e7, "FN7600, Equation 9; FPWM's ±10% assumed"),
    dimming_points=((1.5e6, 50), (1.5e3, 37e3)),
    dimming_range=span(100, 30e3, "FN7600, page 1"),
    pwm_input=span(100, 30e3, f"{_TABLE}, FPWMI"),
    switching=(
        Switching(
            Guaranteed(475e3, 600e3, 640e3, f"{_TABLE}, FSW"),
            span(0.085, 0.91, f"{_TABLE}, DMIN and DMAX"),
        ),
        Switching(
            Guaranteed(950e3, 1.2e6, 1.28e6, f"{_TABLE}, FSW"),
            span(0.165, 0.82, f"{_TABLE}, DMIN and DMAX"),
        ),
    ),
    switch_limit=Guaranteed(1.5, 2.2, 2.7, f"{_TABLE}, SWILimit"),
    switch_resistance=Guaranteed(0.23, 0.23, 0.3, f"{_TABLE}, rDS(ON)"),
    limit_below_saturation=True,
    duty_floor=exact(1 - 26 / 28, "FN7600, Note 9: 28 V from 26 V"),
    cout=exact(4.7e-6, "FN7600, Output Capacitors"),
    cout_below_7v=exact(9.4e-6, "FN7600, Output Capacitors, below 7 V"),
    efficiency=typical(0.92, f"{_TABLE}, Eff_peak"),
    boost_equations="FN7600, Equations 14 to 16",
    theta_ja=typical(39, "FN7600, Thermal Information"),
    junction_max=exact(125, "FN7600, Thermal Information"),
    ambient=span(-40, 85, "FN7600, Operating Conditions"),
    light_delay=estimate(0, "FN7600 gives none, so 0 is assumed"),
    shutdown_delay=Figure(28e-3, 29.5e-3, 29.5e-3, f"{_TABLE}, tENLow, and Enable; typical only"),
    soft_start=typical(14e-3, f"{_TABLE}, SS"),
    short_thresholds=(Guaranteed(3.15, 3.6, 4.3, f"{_TABLE}, VSC"),),
    timeout_cycles=typical(6, "FN7600, Table 3"),
    protections="FN7600, Table 3",
    application=Application(
        unused=(
            "The datasheet does not say how to tie them. The chip finds the active ones by itself.",
            "Phase Shift Control",
        ),
        switch_pin="SW",
        set_pin="ISET",
        set_source="Equation 3",
        dimming_pin="RFPWM",
        dimming_source="Equation 9",
        own=_own_parts,
        cout_advice="The datasheet uses one of 4.7 µF, or two below 7 V.",
        channel_capacitor=1.5e-9,
        fault_clamp=8.3,
        fault_source="Inrush Control and Soft-Start",
        gate_capacitor=False,
    ),
    curve_figures={
        "efficiency_vin": "Figures 4 and 5",
        "efficiency_load": "Figures 2 and 3 (at 100% duty)",
        "pwm_current": "Figure 9 (at low duty)",
        "matching": "Figure 8",
        "line_regulation": "Figures 15 and 16 (the response to a step)",
        "vout_load": "Figures 17 and 18 (the response to a step)",
        "supply_current": "Figure 10",
    },
)
