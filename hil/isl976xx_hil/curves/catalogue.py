"""The curves, and the figure of each datasheet that they correspond to."""

from isl976xx_boards import Board
from isl976xx_hil.results.curves import Curve, Quantity

_VIN, _LOAD = Quantity("VIN", "V"), Quantity("load", "% of full current")
_PWM, _DC = Quantity("PWM level", "%"), Quantity("DC level", "%")
_EFFICIENCY, _CURRENT = Quantity("efficiency", "%"), Quantity("LED current", "mA")
_OFF_LINE = Quantity("error", "% of full current")
_LINE = "The line runs from zero to the current that was measured at the top level."
_LOADING = "The load is set by the DC level if the board has one, and otherwise by PWM."

# The title, the axes and a note
_CURVES = {
    "efficiency_vin": (
        "Efficiency against VIN and switching frequency",
        _VIN,
        _EFFICIENCY,
        "VOUT × LED current, over the power from the supply, at full current.",
    ),
    "efficiency_load": ("Efficiency against LED current", _LOAD, _EFFICIENCY, _LOADING),
    "pwm_current": ("LED current against PWM level", _PWM, _CURRENT, "All strings together."),
    "pwm_error": ("PWM level: error from a straight line", _PWM, _OFF_LINE, _LINE),
    "dc_current": ("LED current against DC level", _DC, _CURRENT, "All strings together."),
    "dc_error": ("DC level: error from a straight line", _DC, _OFF_LINE, _LINE),
    "matching": (
        "Channel matching",
        Quantity("channel"),
        Quantity("difference from the mean", "%"),
        "Each channel is lit alone, and compared with the mean of its chip.",
    ),
    "line_regulation": (
        "Line regulation",
        _VIN,
        Quantity("change of LED current", "%"),
        "Against the current at the board's usual VIN.",
    ),
    "vout_load": ("VOUT against load", _LOAD, Quantity("VOUT", "V"), _LOADING),
    "supply_current": (
        "Supply current when dark and in shutdown",
        _VIN,
        Quantity("supply current", "mA"),
        "All that the board draws from the bench's supply.",
    ),
}

_STEPS = "the response to a step"
# By the figures' captions. Where one shows the same thing in another way, it says how.
_FIGURES = {
    "ISL97671A": {
        "efficiency_vin": "Figures 4 and 5",
        "pwm_current": "Figure 18 (direct PWM at very low duty)",
        "vout_load": f"Figure 16 ({_STEPS})",
    },
    "ISL97673": {
        "efficiency_vin": "Figures 5 and 6",
        "efficiency_load": "Figures 3 and 4",
        "pwm_current": "Figure 9 (at low duty)",
        "matching": "Figure 8",
        "line_regulation": f"Figures 14 and 15 ({_STEPS})",
        "vout_load": f"Figures 16 and 17 ({_STEPS})",
    },
    "ISL97635A": {
        "efficiency_vin": "Figures 2 to 4 (one for each inductor)",
        "efficiency_load": "Figures 2 to 4 (one for each inductor)",
        "pwm_current": "Figure 8",
        "matching": "Figure 6",
        "line_regulation": "Figure 5 (current regulation)",
    },
    "ISL97676": {
        "efficiency_vin": "Figures 4 and 5",
        "efficiency_load": "Figures 2 and 3 (at 100% duty)",
        "pwm_current": "Figure 9 (at low duty)",
        "matching": "Figure 8",
        "line_regulation": f"Figures 15 and 16 ({_STEPS})",
        "vout_load": f"Figures 17 and 18 ({_STEPS})",
        "supply_current": "Figure 10",
    },
    "ISL97686": {
        "efficiency_vin": "Figure 4",
        "efficiency_load": "Figure 6",
        "pwm_current": "Figures 2, 8 and 9",
        "pwm_error": "Figure 7 (accuracy)",
    },
}


def empty_curves(board: Board) -> dict[str, Curve]:
    """Every curve by its key, with nothing measured yet."""
    figures, datasheet = _FIGURES[board.part.name], board.part.datasheet
    figures = {"pwm_error": figures["pwm_current"]} | figures
    return {
        key: Curve(key, *words, source=f"{datasheet}, {figures[key]}" if key in figures else "")
        for key, words in _CURVES.items()
    }
