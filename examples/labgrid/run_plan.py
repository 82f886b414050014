"""Reserves any free place that is tagged board=backlight, and runs the plan there.

Usage: python run_plan.py RESULTS_FOLDER, with LG_COORDINATOR set if the coordinator is remote.
"""

import os
import subprocess
import sys
from pathlib import Path

from labgrid import Environment

from isl976xx_hil.reports.text import summary


def client(*arguments):
    return subprocess.run(
        ["labgrid-client", *arguments], check=True, stdout=subprocess.PIPE, text=True
    )


reserved = client("reserve", "--shell", "board=backlight").stdout
os.environ["LG_TOKEN"] = reserved.strip().rpartition("=")[2]
os.environ["LG_PLACE"] = "+"  # the place that the reservation gets
try:
    client("wait")
    client("acquire")
    try:
        target = Environment(str(Path(__file__).with_name("environment.yaml"))).get_target()
        result = target.get_driver("ISL976xxDriver").run(sys.argv[1])
    finally:
        client("release")
finally:
    client("cancel-reservation")

print(summary(result), result.notice)
sys.exit(result.verdict != "pass")
