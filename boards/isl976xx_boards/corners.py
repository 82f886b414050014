"""Where a board's boost works at full brightness: typically, at worst, and at its lightest."""

from typing import NamedTuple

from isl976xx_boards import boost
from isl976xx_boards.board import COUT_ESR, Board

MOSFET_RESISTANCE = 0.05  # ohms of an external switch; an estimate


class Corner(NamedTuple):
    """Volts in and out, amperes of load, the boost's period there, and volts of ripple."""

    vin: float
    vout: float
    load: float
    cycle: boost.Cycle
    ripple: float
    stage: boost.Stage
    input_current: float  # amperes from the boost's supply
    efficiency: float  # the LEDs' share of all the power, with that of a separate bias

    @property
    def conduction(self) -> str:
        """Either "continuous" or "discontinuous"."""
        return "continuous" if self.cycle.continuous else "discontinuous"

    @property
    def losses(self) -> boost.Losses:
        return boost.losses(self.stage, self.cycle, self.vout, self.load)


def stage(board: Board, hertz: float, *, inductance: float = 1, hot: bool = False) -> boost.Stage:
    """The board's boost, with that share of its inductance. A `hot` switch has its most ohms."""
    part, parts = board.part, board.components
    winding = parts.get("inductor_resistance", parts["inductor"] * part.ohms_per_henry.typical)
    if own := part.switch_resistance:
        switch = own.high if hot else own.typical
    else:
        switch = MOSFET_RESISTANCE + parts["rsense"]
    return boost.Stage(
        parts["inductor"] * inductance, hertz, winding, switch, part.turn_off.typical
    )


def least_stage(board: Board) -> boost.Stage:
    """The boost with the smallest inductor and frequency, and the most resistance."""
    hertz = board.switching_in_use.frequency.low
    return stage(board, hertz, inductance=1 - board.inductor_tolerance, hot=True)


def typical(board: Board) -> Corner:
    """Every value as the file and the datasheet give it."""
    usual = stage(board, board.switching_in_use.frequency.typical)
    current = board.greatest_current.typical
    return _corner(board, usual, board.vin, board.vout.typical, current, capacitance=1)


def worst(board: Board) -> Corner:
    """The highest peak current and ripple. In either kind of conduction, that is at `vin_min`."""
    return _heaviest(board, least_stage(board))


def longest(board: Board) -> Corner:
    """The highest duty: as `worst`, but with the largest inductor and frequency."""
    hertz = board.switching_in_use.frequency.high
    return _heaviest(board, stage(board, hertz, inductance=1 + board.inductor_tolerance, hot=True))


def lightest(board: Board) -> Corner:
    """The shortest pulses of the switch."""
    hertz = board.switching_in_use.frequency.low
    least = stage(board, hertz, inductance=1 - board.inductor_tolerance)
    return _corner(board, least, board.vin_max, board.vout.low, board.full_current().low, 1)


def _heaviest(board: Board, boost_stage: boost.Stage) -> Corner:
    current, capacitance = board.greatest_current.high, 1 - board.capacitor_tolerance
    return _corner(board, boost_stage, board.vin_min, board.highest_vout, current, capacitance)


def _corner(
    board: Board,
    boost_stage: boost.Stage,
    vin: float,
    vout: float,
    current: float,
    capacitance: float,
) -> Corner:
    """`current` is a channel's, and `capacitance` a share of COUT."""
    cout = board.components["cout"] * capacitance
    esr = board.components.get("cout_esr", COUT_ESR)
    leds = current * len(board.fitted)
    load = leds + (board.quiescent.high if board.bootstrap else 0)
    cycle = boost.cycle(boost_stage, vin, vout, load)
    ripple = boost.output_ripple(cycle, load, cout, esr, boost_stage.frequency)
    own = board.quiescent.typical * board.chip_supply(vin, vout)
    watts = vout * leds + sum(boost.losses(boost_stage, cycle, vout, load))
    amperes = (watts + (0 if board.bias else own)) / vin
    efficiency = (vout - board.part.headroom.typical) * leds / (watts + own)
    return Corner(vin, vout, load, cycle, ripple, boost_stage, amperes, efficiency)
