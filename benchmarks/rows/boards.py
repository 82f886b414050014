"""How long the designer takes to refuse, which is its longest search."""

import contextlib
from collections.abc import Iterator

from isl976xx_boards import DesignError, design_board
from rows import Row, race


def rows() -> Iterator[Row]:
    def design(series: int) -> None:
        with contextlib.suppress(DesignError):
            design_board("isl97686", vin=24, series=series, vf=3.2, current=0.1)

    refused, found = race(lambda: design(30), lambda: design(16), rounds=5)
    yield Row("a refused design / one that is found", refused / 1000, found / 1000, "ms", 100)
