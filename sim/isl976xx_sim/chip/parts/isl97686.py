"""ISL97686: FN7953, revision 1.00."""

import math
from collections.abc import Mapping

from isl976xx_sim.chip.behaviour import Behaviour


def behaviour(readings: Mapping[str, str]) -> Behaviour:
    """The ISL97686. It has one temperature threshold, which latches."""
    return Behaviour(
        soft_start_steps=9,
        sleep_after=120e-3,
        warm_temperature=math.inf,
        short_above_lowest=True,
        output_short_delay=0,
    )
