"""Boards from the designer, each at its worst corners in ngspice, which must be installed.

The argument is how many, 30 by default. Exits 1 if any of them exceeds a limit there.
"""

import random
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from isl976xx_boards import Board, DesignError, corners, design_board
from isl976xx_boards.board_file import board_from
from isl976xx_boards.toml_file import Table

NETLIST = Path(__file__).with_name("boost.cir").read_text()
SIX_CHANNELS = ("ISL97671A", "ISL97673", "ISL97635A", "ISL97676")


def drawn(seed: int) -> Board:
    """Two in three run from 5 V or less. Each has the most LEDs that the designer will give it."""
    rng = random.Random(seed)
    if seed % 6 == 5:
        part, vin, current = "ISL97686", rng.choice((12, 19, 24)), rng.uniform(0.06, 0.16)
    else:
        part, current = rng.choice(SIX_CHANNELS), rng.uniform(0.012, 0.03)
        vin = rng.choice((7.4, 12, 19) if seed % 6 == 2 else (3.3, 3.7, 5))
    bootstrap = part == "ISL97671A" and vin > 3.3 and rng.random() < 0.5
    bias = 5 if vin < 4.5 and not bootstrap else None
    vf, vin_min = round(rng.uniform(2.9, 3.4), 2), round(vin * 0.9, 2)
    request = {"vin": vin, "vin_min": vin_min, "vf": vf, "vf_max": round(vf * 1.04, 2)}
    for series in range(21 if part == "ISL97686" else 13, 1, -1):
        try:
            text = design_board(part, series=series, current=current, bias=bias, **request)
        except DesignError:
            continue
        return board_from(Table(tomllib.loads(text), f"seed {seed}"))
    raise SystemExit(f"seed {seed}: the designer gave no {part} board for {vin} V")


def simulate(board: Board, corner: corners.Corner, duty: float) -> dict[str, float]:
    stage = corner.stage
    settling = stage.inductor / (stage.inductor_resistance + duty * stage.switch_resistance)
    parameters = {
        "vin": corner.vin,
        "vout": corner.vout,
        "load": corner.load,
        "duty": duty,
        "period": 1 / stage.frequency,
        "periods": round(5 * settling * stage.frequency) + 5,
        "start": corner.cycle.valley,
        "inductor": stage.inductor,
        "winding": stage.inductor_resistance,
        "switch": stage.switch_resistance,
        "cout": board.components["cout"] * (1 - board.capacitor_tolerance),
        "esr": board.components.get("cout_esr", 0.01),
    }
    lines = "".join(f".param {name}={value!r}\n" for name, value in parameters.items())
    netlist = NETLIST.replace("\n", f"\n{lines}", 1)
    done = subprocess.run(
        ["ngspice", "-b"], input=netlist, text=True, capture_output=True, check=True, timeout=60
    )
    found = re.findall(r"^(charge|lowest|swing) *= *(\S+)", done.stdout, re.MULTILINE)
    return {name: float(value) for name, value in found}


def regulate(board: Board, corner: corners.Corner) -> tuple[float, float, float]:
    """The duty that carries the load, within 2 points of ours, and its peak current and ripple."""
    low, high = corner.cycle.duty - 0.02, corner.cycle.duty + 0.02
    for _ in range(16):
        duty = (low + high) / 2
        found = simulate(board, corner, duty)
        delivered = found["charge"] * corner.stage.frequency
        if abs(delivered / corner.load - 1) < 0.003:
            return duty, -found["lowest"], found["swing"]
        low, high = (duty, high) if delivered < corner.load else (low, duty)
    raise SystemExit(f"ngspice found no duty near ours that carries the load at {corner}")


def main(count: int) -> int:
    over, duties, peaks = 0, [], []
    for seed in range(count):
        board = drawn(seed)
        worst, longest = corners.worst(board), corners.longest(board)
        (duty, peak, ripple), other = regulate(board, worst), regulate(board, longest)
        duties += [100 * (worst.cycle.duty - duty), 100 * (longest.cycle.duty - other[0])]
        peaks += [worst.cycle.peak / peak - 1, longest.cycle.peak / other[1] - 1]
        against = {
            "duty": (max(duty, other[0]), board.switching_in_use.duty.high),
            "peak": (max(peak, other[1]), board.switch_limit.low),
            "ripple": (ripple, board.max_ripple),
        }
        exceeds = any(value > limit for value, limit in against.values())
        over += exceeds
        shown = ", ".join(f"{name} {a:.3f} of {b:.3f}" for name, (a, b) in against.items())
        title = f"{board.part.name}, {board.vin_min:g} V to {worst.vout:.1f} V"
        print(f"seed {seed}, {title}: {shown}{' EXCEEDS' * exceeds}", flush=True)
    print(
        f"{over} of {count} designs exceed a limit in ngspice. Our duty is {min(duties):+.1f} to "
        f"{max(duties):+.1f} points off, and our peak {min(peaks):+.1%} to {max(peaks):+.1%}."
    )
    return int(over > 0)


if __name__ == "__main__":
    if not shutil.which("ngspice"):
        sys.exit("This needs ngspice on PATH.")
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 30))
