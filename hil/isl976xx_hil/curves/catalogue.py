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


def empty_curves(board: Board) -> dict[str, Curve]:
    """Every curve by its key, with nothing measured yet."""
    figures, datasheet = dict(board.part.curve_figures), board.part.datasheet
    if "pwm_current" in figures:
        figures.setdefault("pwm_error", figures["pwm_current"])
    return {
        key: Curve(key, *words, source=f"{datasheet}, {figures[key]}" if key in figures else "")
        for key, words in _CURVES.items()
    }
