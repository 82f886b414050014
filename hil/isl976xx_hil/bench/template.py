"""The text of a new bench file, with the values that suit one board."""

from isl976xx_boards import Board
from isl976xx_boards.text import render
from isl976xx_hil.bench.file import FORMAT
from isl976xx_hil.bench.kinds import kind_of
from isl976xx_hil.bench.safety import leds_to_bridge
from isl976xx_hil.results.result import SHUNT_RANGE

_SHUNTS = [float(f"{digit}e{power}") for power in range(-3, 3) for digit in (1, 2, 3, 5)]
_MOST_SENSORS = 16  # addresses 0x40 to 0x4F


def shunt_for(board: Board) -> float:
    """The largest common resistor, in ohms, that leaves the sensor a fifth of its range."""
    most = 0.8 * SHUNT_RANGE / (board.highest_current * len(board.fitted))
    return max((ohms for ohms in _SHUNTS if ohms <= most), default=_SHUNTS[0])


def sensor_addresses(board: Board) -> tuple[int, ...]:
    """One for each chip, as far as they go."""
    return tuple(range(0x40, 0x40 + min(board.chips, _MOST_SENSORS)))


def new_bench_file(board: Board) -> str:
    """It is complete for the adapter, EN and the sensor, and has the rest in comments."""
    return render(
        "isl976xx_hil.bench",
        "template.toml",
        format=FORMAT,
        board=board,
        kind=kind_of(board),
        shunt=f"{shunt_for(board):g}R",
        millivolts=int(1000 * SHUNT_RANGE),
        addresses=", ".join(f"0x{address:02X}" for address in sensor_addresses(board)),
        probes=", ".join(f'"D{n}"' for n in range(min(7, board.part.channels * board.chips))),
        bridged=leds_to_bridge(board),
    )
