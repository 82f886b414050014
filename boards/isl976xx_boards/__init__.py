"""Datasheet limits, board files, host wiring and design rules for the ISL976xx parts."""

from isl976xx_boards.board import Board
from isl976xx_boards.board_file import bundled_boards, load_board
from isl976xx_boards.designer import DesignError, design_board
from isl976xx_boards.figure import Figure
from isl976xx_boards.layout import Layout
from isl976xx_boards.part import Part, Question
from isl976xx_boards.parts import PARTS, find_part
from isl976xx_boards.rule import Rule
from isl976xx_boards.rules import check_board
from isl976xx_boards.toml_file import FileError
from isl976xx_boards.units import format_quantity, parse_quantity

__all__ = [
    "PARTS",
    "Board",
    "DesignError",
    "Figure",
    "FileError",
    "Layout",
    "Part",
    "Question",
    "Rule",
    "bundled_boards",
    "check_board",
    "design_board",
    "find_part",
    "format_quantity",
    "load_board",
    "parse_quantity",
]
