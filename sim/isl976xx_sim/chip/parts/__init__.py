"""What each part does, one module a datasheet."""

from dataclasses import replace
from importlib import import_module

from isl976xx_boards import Board
from isl976xx_sim.chip.behaviour import Behaviour


def behaviour_of(board: Board) -> Behaviour:
    """The behaviour of a board's part, as the board interprets its open questions."""
    module = import_module(f"{__name__}.{board.part.name.lower()}")
    behaviour: Behaviour = module.behaviour(board.readings)
    return replace(behaviour, good_can_starve=board.readings.get("starved_string") != "lit")
