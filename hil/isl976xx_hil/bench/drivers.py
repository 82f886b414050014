"""Puts the right driver on a bench. It never retries: a NACK is a finding."""

from dataclasses import asdict
from importlib import import_module
from typing import Any

from isl976xx import strapped
from isl976xx.isl97686 import Layout
from isl976xx_boards import Board
from isl976xx_hil.bench.bench import Bench
from isl976xx_hil.bench.links import I2CLink, SPILink


def driver_class(board: Board) -> Any:
    """The class that drives a board."""
    name = board.part.name
    if board.strapping.control == "pwm" and hasattr(strapped, f"Strapped{name}"):
        return getattr(strapped, f"Strapped{name}")
    return getattr(import_module(f"isl976xx.{name.lower()}"), name)


def make_driver(bench: Bench, *, pins: bool = True, **options: Any) -> Any:
    """The driver of the bench's board, with the pins that the bench has."""
    board = bench.board
    driver = driver_class(board)
    enable, pwm = (bench.enable, bench.pwm) if pins else (None, None)
    if board.strapping.control == "i2c":
        rset = board.components["rset"]
        return driver(I2CLink(bench.i2c), rset=rset, enable=enable, pwm=pwm, retries=0)
    if board.strapping.control == "spi":
        csel = bench.pin("csel") if pins and "csel" in bench.file.pins else None
        options = {
            "enable": enable,
            "csel": csel,
            "layout": Layout(**asdict(board.layout)),
        } | options
        return driver(SPILink(bench.spi), None, board.chips, **options)
    options = {} if board.part.shared_enable else {"enable": enable}
    return driver(pwm, direct=board.strapping.dimming == "direct", **options)
