"""Boards that were built with faults: how often does the first cause name one? CI runs a sample.

The arguments are how many boards, 200 by default, and the first seed. Exits 1 if the whole plan
names a single fault in under 95% of the runs that fail, or if a diagnosis takes over 2 s.
"""

import functools
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from isl976xx_hil.judge.causes import diagnose
from isl976xx_hil.judge.verdicts import stored_board
from support.misbuilt import is_found, misbuilt_run

TRIALS = {"whole plan": {}, "--quick": {"quick": True}, "two faults": {"faults": 2}}


def attempt(options: dict[str, int], seed: int) -> tuple[list[str], float]:
    truth, result = misbuilt_run(seed, **options)
    if result.verdict != "fail":
        return [result.verdict], 0
    start = time.process_time()
    diagnose(result, stored_board(result))
    seconds = time.process_time() - start
    named = {suspect for cause in result.causes for suspect in cause.suspects}
    counted = ["fail", *["all named"] * all(names & named for names in truth.values())]
    if is_found(truth, result):
        return [*counted, "found"], seconds
    print(f"  seed {seed}, {result.board['part']}: {list(truth)} gave {result.causes[0].suspects}")
    return [*counted, "blamed a good part" if result.causes[0].suspects else "gave up"], seconds


if __name__ == "__main__":
    count, first = (*map(int, sys.argv[1:]), *(200, 0)[len(sys.argv) - 1 :])
    missed = False
    for title, options in TRIALS.items():
        with ProcessPoolExecutor() as pool:
            trials = list(
                pool.map(functools.partial(attempt, options), range(first, first + count))
            )
        counts = Counter(word for words, _ in trials for word in words)
        share, slowest = counts["found"] / counts["fail"], max(s for _, s in trials)
        print(f"{title}: {share:.1%} found, in at most {slowest:.2f} s. {dict(counts)}", flush=True)
        missed |= slowest > 2 or (not options and share < 0.95)
    sys.exit(missed)
