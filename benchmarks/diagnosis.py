"""Boards that were built with faults: how often does the first cause name one? CI runs a sample.

The argument is how many boards each row has, 200 by default. Exits 1 if a row misses its target,
or if a diagnosis takes over 2 s.
"""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from isl976xx_hil.judge.causes import diagnose
from isl976xx_hil.judge.verdicts import stored_board
from support.line_faults import faulty_run, first_set, second_set, third_set
from support.misbuilt import misbuilt_run

# Each row's least share of right causes, and its greatest share of good parts alone
TARGETS = {
    "our own list": (0.95, 1),
    "our own list, --quick": (0, 1),
    "the first set": (0, 1),
    "the second set": (0, 1),
    "the third set": (0.8, 0.05),  # the diagnosis has not been changed to suit this one
}
SETS = {"the first set": first_set, "the second set": second_set, "the third set": third_set}


def attempt(row: str, seed: int) -> tuple[str, float]:
    if row.startswith("our own"):
        truth, result = misbuilt_run(2000 + seed, quick="quick" in row)
        right = set().union(*truth.values())
    else:
        truth, result = faulty_run(SETS[row].FAULTS, seed)
        right = truth.right
    if result.verdict != "fail":
        return "did not fail", 0
    start = time.process_time()
    diagnose(result, stored_board(result))
    seconds, suspects = time.process_time() - start, set(result.causes[0].suspects)
    return "right" if suspects & right else "good parts" if suspects else "none", seconds


if __name__ == "__main__":
    count, missed = int(sys.argv[1]) if sys.argv[1:] else 200, False
    for row, (least, most) in TARGETS.items():
        with ProcessPoolExecutor() as pool:
            trials = list(pool.map(attempt, [row] * count, range(count)))
        counts, slowest = Counter(word for word, _ in trials), max(s for _, s in trials)
        failed = count - counts["did not fail"]
        right, wrong = counts["right"] / failed, counts["good parts"] / failed
        print(f"{row}: {right:.1%} right, {wrong:.1%} wrong, {slowest:.2f} s at most. {counts}")
        missed |= slowest > 2 or right < least or wrong > most
    sys.exit(missed)
