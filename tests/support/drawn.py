"""A healthy board, chip, host and bench, all drawn from one seed."""

import random
import tomllib
from dataclasses import replace

from isl976xx_boards import PARTS, DesignError, check_board, design_board
from isl976xx_boards.board_file import board_from
from isl976xx_boards.toml_file import Table
from isl976xx_hil import VirtualBench
from isl976xx_hil.bench.virtual_bench import full_bench
from isl976xx_sim.chip.variation import draw_readings
from isl976xx_sim.virtual.ft232h import UsbHost

HOSTS = {
    "quick": UsbHost(),
    "8 ms": UsbHost(round_trip=8e-3),
    "16 ms": UsbHost(round_trip=16e-3),
    "stalling": UsbHost(stall=0.1, stall_chance=1 / 300),
    "16 ms and stalling": UsbHost(round_trip=16e-3, stall=0.1, stall_chance=1 / 300),
}


def drawn_board(rng):
    """What `board design` makes of the first request that it can meet."""
    part = rng.choice(sorted(PARTS))
    chain = part == "ISL97686"
    while True:
        vin = rng.choice([12, 19, 24] if chain else [3.7, 5, 9, 12, 19])
        try:
            text = design_board(
                part,
                vin=vin,
                vin_min=vin * rng.choice([1, 0.9, 0.8]),
                vin_max=vin * rng.choice([1, 1.1]),
                series=rng.randint(8, 21) if chain else rng.randint(4, 13),
                vf=rng.choice([2.9, 3.0, 3.2]),
                current=rng.choice([30, 60, 100, 150, 250] if chain else [5, 10, 20, 25, 40]) / 1e3,
                dimming=rng.choice([120, 200, 500, 1e3, 2e3, 5e3, 10e3, 20e3]),
                strings=rng.choice([None, None, 1, 2, 3, 4]),
                bias=rng.choice([5, None]) if vin < 4 else None,
            )
        except DesignError:
            continue
        tables = tomllib.loads(text) | ({"chips": rng.randint(1, 3)} if chain else {})
        return board_from(Table(tables, "drawn"))


def drawn_readings(board, rng):
    """Any answers under which the board still keeps its rules. Under others, it is a bad board."""

    def broken(board):
        return {rule.name for rule in check_board(board) if not rule.ok}

    while True:
        readings = draw_readings(board, rng)
        if broken(board.with_readings(readings)) <= broken(board):
            return readings


def drawn_bench(seed, defect=None):
    """A virtual bench whose every part is within its limits, and as awkward as the seed has it."""
    rng = random.Random(f"drawn {seed}")
    board = drawn_board(rng)
    wiring = full_bench(board)
    shunt = wiring.sensor.shunt * rng.choice([1, 1, 0.3, 0.015])
    sensor = replace(wiring.sensor, shunt=shunt, tolerance=rng.choice([0.001, 0.01]))
    dialect = rng.choice([None, "rigol-dp800", "siglent-spd3303x", "korad"])
    supply = replace(wiring.supply_setup, current_limit=None) if seed % 2 else wiring.supply_setup
    supply = replace(supply, dialect=dialect if supply.limit(board) < 3 else None)  # amperes
    wiring = replace(wiring, sensor=sensor, supply_setup=supply)
    for name, missing in (("analyser", None), ("supply", "")):
        wiring = replace(wiring, **{name: missing}) if rng.random() < 0.2 else wiring
    return VirtualBench(
        board,
        wiring=wiring,
        seed=seed,
        corner=rng.random() < 0.5,
        readings=drawn_readings(board, rng),
        host=HOSTS[rng.choice(sorted(HOSTS))],
        sensor=rng.choice(["INA228", "INA238"]),
        defect=defect,
    )
