"""What reading a capture costs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from isl976xx_hil import measure_capture
from rows import Row, peak_memory


def rows() -> Iterator[Row]:
    def memory(megabytes: int) -> float:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "capture.csv")
            with path.open("w") as file:
                file.write("Time [s]" + "".join(f",Channel {n}" for n in range(8)) + "\n")
                for n in range(megabytes * 1_000_000 // 30):
                    file.write(f"{n * 1e-3:013.8f},{n % 2},0,0,0,0,0,0,0\n")
            return peak_memory(lambda: measure_capture(path))

    yield Row("memory for a 100 MB capture / 1 MB", memory(100), memory(1), "kB", 1.5)
