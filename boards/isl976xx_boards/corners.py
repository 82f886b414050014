"""Where a board's boost works at full brightness: typically, at worst, and at its lightest."""

from typing import NamedTuple

from isl976xx_boards import boost
from isl976xx_boards.board import Board


class Corner(NamedTuple):
    """Volts in and out, amperes of load, the boost's period there, and volts of ripple."""

    vin: float
    vout: float
    load: float
    cycle: boost.Cycle
    ripple: float

    @property
    def conduction(self) -> str:
        """Either "continuous" or "discontinuous"."""
        return "continuous" if self.cycle.continuous else "discontinuous"


def typical(board: Board) -> Corner:
    """Every value as the file and the datasheet give it."""
    return _corner(board, board.vin, board.vout.typical, board.greatest_current.typical, False)


def worst(board: Board) -> Corner:
    """The highest peak current and ripple. In either kind of conduction, that is at `vin_min`."""
    return _corner(board, board.vin_min, board.vout.high, board.greatest_current.high, True)


def lightest(board: Board) -> Corner:
    """The shortest pulses of the switch."""
    return _corner(board, board.vin_max, board.vout.low, board.full_current().low, True)


def _corner(board: Board, vin: float, vout: float, current: float, least: bool) -> Corner:
    """With `least`, the inductor, COUT and the frequency are all at their lowest."""
    parts, frequency = board.components, board.switching_in_use.frequency
    hertz = frequency.low if least else frequency.typical
    inductor = parts["inductor"] * (1 - board.inductor_tolerance * least)
    cout = parts["cout"] * (1 - board.capacitor_tolerance * least)
    load = current * len(board.fitted) + board.part.quiescent.high * board.bootstrap
    cycle = boost.cycle(vin, vout, load, inductor, hertz)
    ripple = boost.output_ripple(cycle, load, cout, parts.get("cout_esr", 0.01), hertz)
    return Corner(vin, vout, load, cycle, ripple)
