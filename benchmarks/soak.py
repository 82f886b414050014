"""The driver's long runs: an interruption at each bytecode, and a million steps of recovery.

CI runs a sample of both.
"""

import itertools
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from support.interrupted import DIMMERS, SETUPS, check_dimmer, with_ctrl_c
from support.recovery import Recovery, explore

for name, setup in SETUPS.items():
    cases = itertools.product(setup.calls, (False, True))
    trials = sum(with_ctrl_c(name, call, lit) for call, lit in cases)
    print(f"{name}: dark after Ctrl-C at each of {trials:,} bytecodes", flush=True)
for kind in DIMMERS:
    print(f"A dimmer {kind}: right after a callback at each of {check_dimmer(kind):,} bytecodes")

goal = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
batch = 0
while Recovery.steps < goal:
    batch += 1
    explore(examples=200, seed=batch)
    print(
        f"{Recovery.steps:,} steps in {Recovery.sequences:,} sequences, with no failure", flush=True
    )
