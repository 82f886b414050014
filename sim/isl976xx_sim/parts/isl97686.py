"""ISL97686: FN7953, revision 1.00."""

import math
from collections.abc import Mapping

from isl976xx_sim.model import Model


def model(readings: Mapping[str, str]) -> Model:
    """The ISL97686. It has one temperature threshold, which latches."""
    return Model(
        soft_start_steps=9,
        sleep_after=120e-3,
        warm_temperature=math.inf,
        short_above_lowest=True,
        output_short_delay=0,
    )
