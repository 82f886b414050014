"""The rules for a chip that has its datasheet's typical figures, where the check takes limits."""

from dataclasses import replace
from typing import Any

from isl976xx_boards.board import Board
from isl976xx_boards.figure import Figure
from isl976xx_boards.part import Switching
from isl976xx_boards.rule import Rule
from isl976xx_boards.rules import corner_rules

_FIGURES = ["switch_limit", "switch_resistance", "oscillator_constant", "ovp_reference"]
_FIGURES += ["headroom", "accuracy"]


def typical_rules(board: Board) -> list[Rule]:
    """As `corner_rules`, with a typical chip's in place of each broken one that is no rating.

    The components and the LEDs keep their tolerances. The greatest duty has no typical figure.
    """
    part = board.datasheet_part
    figures = {name: getattr(part, name) for name in _FIGURES}
    changes: dict[str, Any] = {name: _typical(each) for name, each in figures.items() if each}
    changes["switching"] = tuple(Switching(_typical(hertz), duty) for hertz, duty in part.switching)
    changes["short_thresholds"] = tuple(map(_typical, part.short_thresholds))
    usual = corner_rules(replace(board, datasheet_part=replace(part, **changes)))
    by_name = {rule.name: rule for rule in usual}
    return [
        rule if rule.ok or rule.rating else by_name.get(rule.name, rule)
        for rule in corner_rules(board)
    ]


def _typical(figure: Figure) -> Figure:
    return figure._replace(low=figure.typical, high=figure.typical)
