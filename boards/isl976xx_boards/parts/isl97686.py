"""ISL97686: FN7953, revision 1.00."""

from isl976xx_boards.part import (
    Figure,
    Part,
    Question,
    Strapping,
    Switching,
    assumed,
    exact,
    rated,
    span,
    typical,
)
from isl976xx_boards.parts import questions

_TABLE = "FN7953, Electrical Specifications"
_RATINGS = "FN7953, Absolute Maximum Ratings"

PART = Part(
    name="ISL97686",
    datasheet="FN7953",
    channels=4,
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
    quiescent=Figure(4e-3, 10e-3, 13e-3, f"{_TABLE}, IVIN_ACTIVE"),
    vout_max=exact(75, "FN7953, Absolute Maximum Ratings, CH1 to CH4"),
    ovp_reference=Figure(1.18, 1.21, 1.24, "FN7953, Equation 1 and VOVP_OUT"),
    ovp_window=span(0.3, 1, "FN7953, OVP and VOUT"),
    ovp_excess=exact(0.2, "FN7953, OVP and VOUT"),
    headroom=Figure(0.66, 0.75, 0.84, f"{_TABLE}, VHEADROOM and its range; typical only"),
    current_constant=exact(2919, "FN7953, Equation 2"),
    current_max=exact(0.16, f"{_TABLE}, ILED_MAX"),
    current_max_ganged=exact(0.35 / 2, "FN7953, page 1: 2 × 350 mA, or 700 mA"),
    accuracy=span(0.97, 1.03, f"{_TABLE}, IACC"),
    matching=span(0.98, 1.02, f"{_TABLE}, IMATCH"),
    iset_voltage=Figure(1.18, 1.21, 1.24, f"{_TABLE}, VISET"),
    dimming_constant=Figure(1.4985e7, 1.665e7, 1.8315e7, "FN7953, Equation 3 and fPWM"),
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
    oscillator_constant=Figure(4.5e10, 5e10, 5.5e10, "FN7953, Equation 4 and fSW"),
    switch_limit=Figure(0.155, 0.17, 0.19, "FN7953, Equation 5 and ISW_LIMIT"),
    limit_below_saturation=True,
    duty_floor=exact(1 - 32 / 35, "FN7953, Note 11: 35 V from 32 V"),
    cout=exact(4.7e-6, "FN7953 gives no least value, so FN7600's is assumed"),
    efficiency=typical(0.9, f"{_TABLE}, EFFPEAK"),
    boost_equations="FN7953, Equations 9 to 11",
    theta_ja=typical(32, "FN7953, Thermal Information"),
    theta_ja_by_suffix={"IBZ": 54},
    junction_max=exact(125, "FN7953, Thermal Information"),
    ambient=span(-40, 105, "FN7953, Electrical Specifications"),
    bus_clock=span(10e3, 580e3, f"{_TABLE}, fCLK"),
    frame_rate=span(30, 480, f"{_TABLE}, fCS"),
    light_delay=exact(0, "FN7953 gives none, so 0 is assumed"),
    shutdown_delay=exact(0, "FN7953, Shutdown"),
    soft_start=typical(16e-3, f"{_TABLE}, tSS"),
    short_thresholds=(Figure(7.2, 8.0, 8.8, f"{_TABLE}, VSC"),),
    timeout_cycles=typical(6, "FN7953, Table 2"),
    protections="FN7953, Table 2",
    alternatives={
        ("full_current", "table"): {"current_constant": exact(2870, "FN7953, Pin Descriptions")},
        ("uvlo", "text"): {"uvlo": assumed(2.8, 0.02, "FN7953, Undervoltage Lock-out")},
    },
)
