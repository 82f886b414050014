"""Limits that hil learn takes from 20 lots: their false alarms, and the faults that they catch.

Exits 1 if limits from 10 boards fail over 1% of the next boards, or let a fault of assembly pass.
The argument is how many next boards each lot has, 50 by default.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from isl976xx_sim.virtual import Assembly
from support.lots import Lot

NEXT = int(sys.argv[1]) if sys.argv[1:] else 50


def attempt(number: int) -> list[int]:
    lot = Lot(number)
    wide, tight = lot.learned(10), lot.learned(30, tighten=True)
    results = [lot.test(100 + n) for n in range(NEXT)]
    alarms = [
        sum(any(limits.apply(c).verdict == "fail" for c in result.checks) for result in results)
        for limits in (wide, tight)
    ]
    lost = lot.caught_on_the_models_chips() - lot.caught(wide)
    one_led = Assembly(strings={1: 1 - 1 / lot.board.series})
    shorted = [lot.test(901, each, _assembly=one_led).verdict == "fail" for each in (wide, tight)]
    by_model = sum(result.verdict == "fail" for result in results)
    print(f"lot {number}, {lot.board.part.name}: {by_model}, {alarms}, {lost or ''}", flush=True)
    return [by_model, *alarms, len(lost), *shorted]


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        totals = [sum(each) for each in zip(*pool.map(attempt, range(20)), strict=True)]
    by_model, wide, tight, lost, led_wide, led_tight = totals
    print(f"Of {20 * NEXT} good boards, the model fails {by_model}, limits from 10 boards {wide},")
    print(f"and tightened limits from 30 boards {tight}. Faults of assembly that now pass: {lost}.")
    print(f"One shorted LED is caught in {led_wide} of 20 lots, and with --tighten in {led_tight}.")
    sys.exit(wide > 0.01 * 20 * NEXT or lost > 0)
