"""What keeps a real board from being damaged."""

from isl976xx_boards import Board, FileError, check_board


def refuse_over_rating(board: Board) -> None:
    """A real board is not lit if that could damage it."""
    broken = [str(rule) for rule in check_board(board) if rule.rating and not rule.ok]
    if broken:
        raise FileError(f"{board.name}: refusing to light this board: {'; '.join(broken)}")
