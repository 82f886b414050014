"""`isl976xx sim run`, on a program that dims at 50 Hz."""

import contextlib
import io
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from isl976xx_hil.cli import main
from rows import Row, peak_memory, race

_PROGRAM = """
import math, time
import board
from isl976xx.isl97671a import ISL97671A

backlight = ISL97671A(board.I2C())
backlight.brightness = 0.5
backlight.enabled = True
while True:
    backlight.brightness = 0.5 + 0.5 * math.sin(time.monotonic())
    time.sleep(0.02)
"""


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "code.py")
        path.write_text(_PROGRAM)
        run = ["sim", "run", str(path), "--seconds"]

        def as_a_command(seconds: str) -> None:
            command = [sys.executable, "-m", "isl976xx_hil", *run, seconds]
            subprocess.run(command, check=True, capture_output=True)

        def memory(seconds: int) -> float:
            with contextlib.redirect_stdout(io.StringIO()):
                return peak_memory(lambda: main([*run, str(seconds)]))

        minute, start = race(lambda: as_a_command("60"), lambda: as_a_command("0.1"), rounds=5)
        yield Row("sim run of a minute at 50 Hz / of 0.1 s", minute / 1e6, start / 1e6, "s", 2)
        memory(1)  # loads the modules
        yield Row("sim run's memory over 1,000 s / 100 s", memory(1000), memory(100), "kB", 1.2)
