"""How long `isl976xx set` keeps a kiosk's user waiting."""

import subprocess
import sys
from collections.abc import Iterator

from rows import Row, race


def rows() -> Iterator[Row]:
    def python(*arguments: str) -> None:
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    whole, imports = race(
        lambda: python("-m", "isl976xx_hil", "set", "--bench=virtual", "--on", "--brightness=30%"),
        lambda: python("-c", "import pyftdi.i2c, isl976xx.isl97671a"),
        rounds=15,
    )
    yield Row("set / importing pyftdi and the driver", whole / 1000, imports / 1000, "ms", 4)
