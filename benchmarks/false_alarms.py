"""Healthy boards from the designer, each on a bench and a host of its own. CI runs a few.

The argument is how many, 300 by default. Exits 1 if any of them fails.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from isl976xx_hil import run
from support.drawn import drawn_bench


def attempt(seed: int) -> tuple[Counter[str], list[str]]:
    """The counts of a run's checks, and what failed or ended it."""
    bench = drawn_bench(seed)
    try:
        result = run(bench.board, bench)
    except Exception as error:  # so that the other seeds are still tried
        return Counter(), [f"{type(error).__name__}: {error}"]
    return Counter(result.counts), [check.name for check in result.failures]


if __name__ == "__main__":
    runs, alarms, checks = int(sys.argv[1]) if len(sys.argv) > 1 else 300, 0, Counter[str]()
    with ProcessPoolExecutor() as pool:
        for seed, (counts, failures) in enumerate(pool.map(attempt, range(runs))):
            checks += counts
            if failures:
                alarms += 1
                print(f"seed {seed} fails: {failures[0]}", flush=True)
    print(f"{alarms} of {runs} healthy boards failed. Checks: {dict(checks)}")
    sys.exit(alarms > 0)
