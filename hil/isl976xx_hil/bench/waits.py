"""How long a good chip can take. Each wait is the datasheet's time, with room for a slow chip."""

from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_boards.board import CPWMO
from isl976xx_hil.bench.controls import PWM_HERTZ, SHUTDOWN
from isl976xx_hil.judge.limits import limit
from isl976xx_hil.judge.observations import dimming_frequency, time_out
from isl976xx_sim.chip import behaviour_of

VOUT_MOVES = 10e-3  # seconds for the boost to reach a new VOUT; no datasheet gives a figure


class Waits(NamedTuple):
    """In seconds."""

    period: float  # the longest that a period of the dimming can be
    step: float  # after a change of level, on a board that is lit and stays lit
    anything: float  # after anything else: a start-up, a shutdown or a fault


def waits_for(board: Board) -> Waits:
    """The waits that suit a board's part and its dimming frequency."""
    own, behaviour = dimming_frequency(board), behaviour_of(board)
    period = 1 / (own.low if own else PWM_HERTZ)
    waking = limit(board, "wake_up").value + board.part.light_delay.high
    if board.straps.get("bus") == "grounded":
        waking += behaviour.no_bus_after or 0
    # At a low duty, each step of the soft start can last a period longer.
    soft_start = 1.5 * board.part.soft_start.high + behaviour.soft_start_steps * period
    starting = max(SHUTDOWN, waking + soft_start + time_out(board, PWM_HERTZ).high)
    if board.part.dpst_range:  # the filter on PWMO: seven time constants, with its 40 kΩ
        starting = max(starting, 7 * 40e3 * board.components.get("cpwmo", CPWMO))
    return Waits(period, 2 * period + VOUT_MOVES, starting + VOUT_MOVES)


def discharge_time(board: Board, milliamps: float) -> float:
    """Seconds for LEDs at this lower current to take COUT down to their lower voltage."""
    return board.components["cout"] * 0.25 * board.vout.high / milliamps * 1000
