"""From what a user names as the board and the bench, to a `Bench` that is closed safely."""

import contextlib
import functools
import logging
import os
import platform
import traceback
from collections.abc import Iterator

from isl976xx_boards import Board, load_board
from isl976xx_boards.errors import InputError
from isl976xx_hil.bench.bench import Bench
from isl976xx_hil.bench.file import BenchFile, load_bench
from isl976xx_hil.bench.log import LOG
from isl976xx_hil.bench.safety import cautions, hazards, refuse_hazards
from isl976xx_hil.bench.virtual_bench import VirtualBench
from isl976xx_hil.errors import BenchError, FailedError
from isl976xx_hil.interrupts import interruptible

BoardLike = str | os.PathLike[str] | Board
BenchLike = str | os.PathLike[str] | BenchFile | VirtualBench
_LIBRARIES = ("isl976xx", "pyftdi", "pyusb", "PyVISA", "PyVISA-py", "pyserial", "Adafruit-Blinka")


def is_virtual(bench: BenchLike) -> bool:
    """Whether this is the word that stands for the virtual bench, in place of a file."""
    return str(bench).lower() == "virtual"


def assume_board(bench: BenchLike, name: str = "isl97671a") -> str:
    """The bundled board to take when none is named. A real supply is never set from a guess."""
    if isinstance(bench, str | os.PathLike) and not is_virtual(bench):
        bench = load_bench(bench)
    if isinstance(bench, BenchFile) and bench.supply:
        raise InputError(
            f"{bench.origin}: this bench has a supply, so name the board that sets its voltage"
        )
    return name


def board_for(board: BoardLike | None, bench: BenchLike) -> Board:
    """The board that is named, or else a virtual bench's own, or else the usual one."""
    if not board and isinstance(bench, VirtualBench):
        return bench.board
    return load_board(board or assume_board(bench))


def operating_system() -> str:
    """Its name, its release and the kind of processor."""
    return f"{platform.system()} {platform.release()} {platform.machine()}"


@functools.cache
def library_versions() -> dict[str, str]:
    """Of the libraries that reach the equipment, as far as they are installed."""
    from importlib.metadata import PackageNotFoundError, version  # slow to load

    versions = {"Python": platform.python_version()}
    for name in _LIBRARIES:
        with contextlib.suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


@contextlib.contextmanager
def on_bench(board: BoardLike, bench: BenchLike, *, lights: bool = True) -> Iterator[Bench]:
    """A bench that has yet to be opened. What is opened within the block is closed safely."""
    board = load_board(board)
    if isinstance(bench, str | os.PathLike):
        bench = VirtualBench(board) if is_virtual(bench) else load_bench(bench)
    with contextlib.ExitStack() as stack:
        stack.enter_context(interruptible())
        if isinstance(bench, VirtualBench):
            stack.enter_context(bench)
            made = Bench(board, bench.file, bench.locks)
            made.equipment["seed"] = str(bench.seed)
            made.equipment |= {"defect": bench.defect} if bench.defect else {}
            for hazard in hazards(board, bench.file) if lights else ():
                made.warn(f"a real bench would be refused: {hazard}")
        else:
            if lights:
                refuse_hazards(board, bench)
            made = Bench(board, bench)
        if LOG.isEnabledFor(logging.INFO):
            LOG.info("%s, on %s", library_versions(), operating_system())
        LOG.info("board: %s", board.source)
        LOG.info("bench: %s", made.file)
        for caution in cautions(board, made.file):
            made.warn(caution)
        stack.enter_context(made.holding())
        try:
            yield made
        except BaseException as error:
            LOG.info("stopped by %r", error)
            if not isinstance(error, BenchError | FailedError | KeyboardInterrupt):
                for line in traceback.format_exc().splitlines():
                    LOG.info("%s", line)
            raise
