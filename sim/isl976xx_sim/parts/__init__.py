"""What each part does, one module a datasheet."""

from importlib import import_module

from isl976xx_boards import Board
from isl976xx_sim.model import Model


def model_of(board: Board) -> Model:
    """The model of a board's part, under the board's readings."""
    model: Model = import_module(f"{__name__}.{board.part.name.lower()}").model(board.readings)
    return model
