"""Puts this computer's runs in order, even if its clock goes back, as a Pi's does with no power."""

import contextlib
import math
import os
import time
from pathlib import Path

from isl976xx_boards.writing import whole_file


def next_in_order() -> float:
    """Seconds since 1970, unless the last call gave as much or more. Then a little above that."""
    order = time.time()
    with contextlib.suppress(OSError, RuntimeError):  # with no home to write in, the clock decides
        state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
        path = state / "isl976xx" / "last-run"
        with contextlib.suppress(OSError, ValueError):
            last = float(path.read_bytes())
            order = max(order, last + 1e-3) if math.isfinite(last) and last < 1e12 else order
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(path) as file:
            file.write(repr(order))
    return order
