"""The [supply] table of a bench file, and the current limit that follows from it."""

import math
from dataclasses import dataclass

from isl976xx_boards import Board, boost, corners
from isl976xx_boards.toml_file import Range, Table
from isl976xx_hil.bench.instruments.supply.dialects import DIALECTS

_EFFICIENCY = 0.85  # the datasheets size a boost for this, so no board is counted on for more
_BAUDS = ("300", "600", "1200", "2400", "4800", "9600", "19200", "38400", "57600", "115200")


@dataclass(frozen=True)
class SupplySetup:
    """What a bench file says of its supply, besides the resource."""

    channel: int | None = None  # the output that feeds VIN, counted from 1
    current_limit: float | None = None  # in amperes
    dialect: str | None = None  # in place of the one that the supply's identity gives
    baud: int = 9600

    def limit(self, board: Board) -> float:
        """Amperes: the file's limit, or else a little over the most that the plan draws.

        That is at full brightness, either on the lowest VIN or with an open string on the usual.
        A dip of VIN that could draw more is skipped.
        """
        if self.current_limit is not None:
            return self.current_limit
        most = max(
            full_draw(board, board.vin_min, board.vout.high),
            full_draw(board, board.vin, board.ovp.high),
        )
        return limit_for(most)


def limit_for(amperes: float) -> float:
    """A current limit that this draw stays clear of."""
    return math.ceil(100 * (1.05 * amperes + 0.15)) / 100


def full_draw(board: Board, vin: float, vout: float, efficiency: float = _EFFICIENCY) -> float:
    """The amperes that the board takes at full brightness."""
    load = board.highest_current * len(board.fitted)
    modelled = boost.cycle(corners.least_stage(board), vin, vout, load).average
    return board.chips * (max(modelled, vout * load / (efficiency * vin)) + board.quiescent.high)


def read_supply(file: Table) -> tuple[str, SupplySetup]:
    """A bench file's VISA resource, empty if it has no supply, and the other keys."""
    if "supply" not in file:
        return "", SupplySetup()
    table = file.table("supply").only("resource", "channel", "current_limit", "dialect", "baud")
    amperes = Range("A", 0.01, 1000)
    return table.text("resource"), SupplySetup(
        table.integer("channel", 1, 8) if "channel" in table else None,
        table.quantity("current_limit", amperes) if "current_limit" in table else None,
        table.choice("dialect", DIALECTS) if "dialect" in table else None,
        int(table.choice("baud", _BAUDS, "9600")),
    )
