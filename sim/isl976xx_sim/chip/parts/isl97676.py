"""ISL97676: FN7600, revision 2.00."""

from collections.abc import Mapping

from isl976xx_sim.chip.behaviour import Behaviour


def behaviour(readings: Mapping[str, str]) -> Behaviour:
    """The ISL97676. Its restart temperature is not given, and is taken from the ISL97673."""
    return Behaviour(
        hysteresis=0.46,  # Electrical Specifications, PWMHYST
        derating=(0.76, 0.53, 0.30) if readings["derating"] == "isl97635a" else (0.76, 0.5, 0.25),
        restart_temperature=150 - 23,
    )
