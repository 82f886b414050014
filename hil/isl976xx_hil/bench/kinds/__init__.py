"""One class for each kind of part, so that nothing else asks which kind it has."""

from isl976xx_boards import Board, FileError
from isl976xx_hil.bench.kinds.base import Kind, SettableKind
from isl976xx_hil.bench.kinds.chain import ChainKind
from isl976xx_hil.bench.kinds.i2c import I2CKind
from isl976xx_hil.bench.kinds.pwm_pin import PwmPinKind

__all__ = ["ChainKind", "I2CKind", "Kind", "PwmPinKind", "SettableKind", "kind_of"]

_KINDS: dict[str, type[Kind]] = {"i2c": I2CKind, "spi": ChainKind, "pwm": PwmPinKind}


def kind_of(board: Board) -> Kind:
    """What handles this board's part, as its straps have it controlled."""
    if kind := _KINDS.get(board.strapping.control):
        return kind(board)
    raise FileError(f"{board.name}: straps: they select no mode of the {board.part.name}")
