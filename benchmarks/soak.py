"""A million steps of the driver's recovery test, in seeded batches. CI runs a few thousand."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from support.recovery import Recovery, explore

goal = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
batch = 0
while Recovery.steps < goal:
    batch += 1
    explore(examples=200, seed=batch)
    print(
        f"{Recovery.steps:,} steps in {Recovery.sequences:,} sequences, with no failure", flush=True
    )
