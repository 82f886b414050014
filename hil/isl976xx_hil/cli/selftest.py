"""isl976xx hil selftest"""

import argparse
from typing import Any

from isl976xx_boards import PARTS, Board, load_board
from isl976xx_boards.errors import InputError
from isl976xx_hil import selftest
from isl976xx_hil.bench.file import BenchFile
from isl976xx_hil.cli.common import FAILED, FINE, add_bench, add_board, add_limits, command, say
from isl976xx_hil.cli.where import wiring_of
from isl976xx_hil.results import NOTICE
from isl976xx_hil.runner import checked_limits


def add_commands(commands: Any) -> None:
    parser = command(commands, "selftest", _selftest)
    add_board(parser, "one board of each part or, with a bench file, isl97671a")
    add_bench(parser)
    add_limits(parser)
    parser.add_argument("--quick", action="store_true", help="of the end-of-line test")
    parser.add_argument("--healthy", type=int, default=4, metavar="N", help="good chips a board")
    parser.add_argument("--seed", type=int, default=0)


def _selftest(arguments: argparse.Namespace) -> int:
    """Show what a virtual copy of a bench catches and misses, and that it passes good chips."""
    if not 0 <= arguments.healthy <= 1000:
        raise InputError("--healthy must be 0 to 1000")
    wiring = wiring_of(arguments)
    names = [arguments.board or "isl97671a"] if arguments.board or wiring else list(PARTS)
    boards = [load_board(name) for name in names]
    say(NOTICE)
    wrong = sum(_try_board(board, wiring, arguments) for board in boards)
    return FAILED if wrong else FINE


def _try_board(board: Board, wiring: BenchFile | None, arguments: argparse.Namespace) -> int:
    """Returns how many defects were missed for no known reason, and good chips failed."""
    say(f"\n{board.name} ({board.part.name})")
    limits = checked_limits(arguments.limits, board, wiring or "virtual", ())
    board, options = limits.board, {"wiring": wiring, "quick": arguments.quick, "limits": limits}
    caught = missed = alarms = 0
    helps: dict[str, list[str]] = {}
    for trial in selftest.try_defects(board, arguments.seed, **options):
        if trial.caught_by:
            caught += 1
            say(f"  {trial.defect:26}caught by {trial.caught_by}")
        elif trial.needs:
            helps.setdefault(trial.needs, []).append(trial.defect)
            say(f"  {trial.defect:26}needs {trial.needs}")
        else:
            missed += 1
            say(f"  {trial.defect:26}MISSED")
    for result in selftest.try_healthy(board, arguments.healthy, arguments.seed, **options):
        if result.failures:
            alarms += 1
            say(f"  FALSE ALARM with seed {result.bench['seed']}: {result.failures[0].heading}")
    say(
        f"  {caught} defects caught, {sum(map(len, helps.values()))} out of reach, "
        f"{missed} missed; {alarms} of {arguments.healthy} healthy chips failed"
    )
    for need, defects in sorted(helps.items(), key=lambda item: -len(item[1])):
        say(f"  To catch {', '.join(defects)}: {need}.")
    return missed + alarms
