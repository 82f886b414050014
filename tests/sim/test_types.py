"""What a type checker makes of the simulator's buses."""

import os
import subprocess
import sys

from firmware import ROOT

PROGRAM = """
from isl976xx.isl97671a import ISL97671A
from isl976xx.isl97686 import ISL97686
from isl976xx_sim import SharedBus, Simulator

ISL97671A(Simulator().i2c), ISL97671A(SharedBus("isl97671a", 2).i2c)
ISL97686(Simulator("isl97686").spi, None)
Simulator().i2c.nack(1, count=2)
Simulator().spi.configure(baudrate=500_000)
Simulator().i2c.slip
Simulator().spi.slip
SharedBus("isl97671a", 2).i2c.slip
"""


def test_the_buses_suit_the_driver_and_a_slip_is_found(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent"]
    path = os.pathsep.join(str(ROOT / folder) for folder in ("driver", "boards", "sim"))
    done = subprocess.run(
        [*command, "program.py"],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": path},
        capture_output=True,
        text=True,
    )
    errors = [line for line in done.stdout.splitlines() if "error:" in line]
    assert [line.endswith('"slip"  [attr-defined]') for line in errors] == [True] * 3, done.stdout
