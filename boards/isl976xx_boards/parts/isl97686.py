"""ISL97686: FN7953, revision 1.00."""

from collections.abc import Iterator

import isl976xx_boards.application as common
from isl976xx_boards.application import NOT_GIVEN, PINS, Application, Item, tie
from isl976xx_boards.board import Board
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

_TABLE = "FN7953, Electrical Specifications"
_RATINGS = "FN7953, Absolute Maximum Ratings"


def _own_parts(board: Board) -> Iterator[Item]:
    regulators = "5V and 2.4V Low Dropout Regulators"
    yield common.bypass("VDC", "5.1 V", regulators, "AGND")
    yield common.bypass("VLOGIC", "2.5 V", regulators, "AGND")
    yield from common.compensation("24.9 kΩ", "2.2 nF", "The datasheet has 25 kΩ.", "AGND")
    yield common.cc2(1, "47 pF", "COMP to AGND.")
    note = "A resistor and a capacitor, close to the CS pin and its PGND pin."
    yield Item("Current sense filter", 1, NOT_GIVEN, "", note, "PCB Layout Considerations")
    yield Item("SLEW network", 1, NOT_GIVEN, "", "Sets the gate's slew rate: see Figure 1.", PINS)
    if board.vsync:
        yield tie("EN_VSYNC pin", "Tie to VDC or VLOGIC.", PINS)
        note = "An RC network from PWM_SET/PLL to AGND."
        yield Item("PLL loop filter", 1, NOT_GIVEN, "", note, "VSYNC Function")
    else:
        yield tie("EN_VSYNC pin", "Tie to ground.", PINS)
    if "rset2" not in board.components:
        yield tie("CSEL pin", "Hold low, as ISET2 has no resistor.", "LED DC Current Setting")
    else:
        yield tie("CSEL pin", "Drive it low for ISET1, or high for ISET2.", PINS)
    yield tie("CLK and /CS pins", "To the host, with those of every other chip.", PINS)
    yield tie("SDI and SDO pins", "The host to the first SDI, and each SDO to the next.", PINS)
    yield tie("NC pin", "Leave open.", PINS)
    yield tie("EN pin", "Drive it with 1.5 V to 5.5 V.", "Electrical Specifications, VIH")
    note = "On the TQFN, join AGND and the LEDs' PGND pins there, with 9 to 12 vias."
    yield tie("Exposed pad", note, "PCB Layout Considerations")


PART = Part(
    name="ISL97686",
    datasheet="FN7953",
    order_codes=("ISL97686IRTZ", "ISL97686IBZ"),
    channels=4,
    first_pin=1,
    straps={},
    strapping=lambda straps, readings: Strapping("spi"),
    questions=(
        Question(
            "full_current",
            "Is full current 2919 / RISET (equation), or 2870 / RISET (100 mA at 28.7 kΩ)?",
            ("equation", "table"),
        ),
        questions.uvlo(2.8),
        questions.STARVED_STRING,
    ),
    ratings={
        **rated(35, f"{_RATINGS}; not legible, so VOVP_IN's level is assumed", "VIN", "EN"),
        **rated(5.75, _RATINGS, "CLK", "SDI", "/CS", "CSEL"),
        **rated(75, _RATINGS, "CH"),
    },
    vin=span(9, 32, f"{_TABLE}, VIN"),
    uvlo=span(2.9, 3.3, f"{_TABLE}, VUVLO"),
    uvlo_hysteresis=typical(0.3, f"{_TABLE}, VUVLO_HYS"),
    vin_overvoltage=typical(35, f"{_TABLE}, VOVP_IN"),
    quiescent=Guaranteed(4e-3, 10e-3, 13e-3, f"{_TABLE}, IVIN_ACTIVE"),
    quiescent_asleep=typical(4e-3, f"{_TABLE}, IVIN_ACTIVE, non-switching"),
    vout_max=exact(75, "FN7953, Absolute Maximum Ratings, CH1 to CH4"),
    ovp_reference=Guaranteed(1.18, 1.21, 1.24, "FN7953, Equation 1 and VOVP_OUT"),
    ovp_window=span(0.3, 1, "FN7953, OVP and VOUT"),
    ovp_excess=exact(0.2, "FN7953, OVP and VOUT"),
    headroom=Figure(0.66, 0.75, 0.84, f"{_TABLE}, VHEADROOM and its range; typical only"),
    current_constant=exact(2919, "FN7953, Equation 2"),
    current_max=exact(0.16, f"{_TABLE}, ILED_MAX"),
    current_max_ganged=exact(0.35 / 2, "FN7953, page 1: 2 × 350 mA, or 700 mA"),
    accuracy=span(0.97, 1.03, f"{_TABLE}, IACC"),
    matching=span(0.98, 1.02, f"{_TABLE}, IMATCH"),
    iset_voltage=Guaranteed(1.18, 1.21, 1.24, f"{_TABLE}, VISET"),
    dimming_constant=Guaranteed(1.4985e7, 1.665e7, 1.8315e7, "FN7953, Equation 3 and fPWM"),
    dimming_range=span(45, 20.58e3, "FN7953, fPWM and Table 1"),
    dimming_steps=1023,
    vsync_frequencies=(  # Table 1
        *range(180, 1021, 60),
        *range(1140, 2101, 120),
        *(2340, 2580, 2880, 3360, 3780, 4200),
        *range(4740, 20581, 480),
    ),
    switching=(
        Switching(
            span(180e3, 1.32e6, f"{_TABLE}, fSW"),
            span(0.26, 0.92, f"{_TABLE}, DMIN at 1.2 MHz and DMAX at 600 kHz"),
        ),
    ),
    oscillator_constant=Guaranteed(4.5e10, 5e10, 5.5e10, "FN7953, Equation 4 and fSW"),
    switch_limit=Guaranteed(0.155, 0.17, 0.19, "FN7953, Equation 5 and ISW_LIMIT"),
    limit_below_saturation=True,
    duty_floor=exact(1 - 32 / 35, "FN7953, Note 11: 35 V from 32 V"),
    cout=estimate(4.7e-6, "FN7953 gives no least value, so FN7600's is assumed"),
    efficiency=typical(0.9, f"{_TABLE}, EFFPEAK"),
    ohms_per_henry=estimate(3e3, "FN7953 gives none, so 3 mΩ/µH is assumed"),
    turn_off=fitted(58e-9, f"{_TABLE}, EFFPEAK, in the circuit of Figure 6"),
    boost_equations="FN7953, Equations 9 to 11",
    theta_ja=typical(32, "FN7953, Thermal Information"),
    theta_ja_by_suffix={"IBZ": 54},
    junction_max=exact(125, "FN7953, Thermal Information"),
    ambient=span(-40, 105, "FN7953, Electrical Specifications"),
    bus_clock=span(10e3, 580e3, f"{_TABLE}, fCLK"),
    frame_rate=span(30, 480, f"{_TABLE}, fCS"),
    light_delay=estimate(0, "FN7953 gives none, so 0 is assumed"),
    shutdown_delay=exact(0, "FN7953, Shutdown"),
    soft_start=typical(16e-3, f"{_TABLE}, tSS"),
    short_thresholds=(Guaranteed(7.2, 8.0, 8.8, f"{_TABLE}, VSC"),),
    timeout_cycles=typical(6, "FN7953, Table 2"),
    protections="FN7953, Table 2",
    alternatives={
        ("full_current", "table"): {"current_constant": exact(2870, "FN7953, Pin Descriptions")},
        ("uvlo", "text"): {"uvlo": assumed(2.8, 0.02, "FN7953, Undervoltage Lock-out")},
    },
    application=Application(
        unused=("Tie to ground.", "Open Circuit Protection"),
        switch_pin="the MOSFET's drain",
        set_pin="ISET1",
        set_source="Equation 2",
        dimming_pin="PWM_SET",
        dimming_source="Equation 3",
        ovp_source="OVP and VOUT",
        own=_own_parts,
        cout_advice="",
        ground="AGND",
        set_tolerance="0.1%",
        channel_capacitor=1e-9,
    ),
    curve_figures={
        "efficiency_vin": "Figure 4",
        "efficiency_load": "Figure 6",
        "pwm_current": "Figures 2, 8 and 9",
        "pwm_error": "Figure 7 (accuracy)",
    },
)
