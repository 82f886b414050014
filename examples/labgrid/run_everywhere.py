"""Runs the plan at once on every place that is tagged board=backlight, and summarises the results.

Usage: python run_everywhere.py RESULTS_FOLDER [options of hil run, such as --quick]
Set LG_COORDINATOR if the coordinator is remote.
"""

import sys

from isl976xx_hil.labgrid import run_everywhere

summary = run_everywhere({"board": "backlight"}, sys.argv[1], options=sys.argv[2:])
for batch in summary.batches:
    print(f"{batch.part} on a {'real' if batch.hardware else 'virtual'} bench: {batch.final_yield}")
for problem in summary.passed_over:
    print(f"Passed over {problem!r}")
print(f"Summary: {summary.page}")
sys.exit(not summary.passed)
