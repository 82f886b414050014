"""What reading a capture and writing a timeline cost."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from isl976xx_hil import measure_capture
from isl976xx_sim import Simulator
from isl976xx_sim.timeline import Timeline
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

    what = "memory for a timeline of 20 min / 5 min, at 50 Hz"
    yield Row(what, _timeline_memory(20), _timeline_memory(5), "kB", 1.5)


def _timeline_memory(minutes: int) -> float:
    def dim(folder: str) -> None:
        sim = Simulator("isl97671a")
        with Timeline(sim, folder, title="A fade") as timeline:
            sim.i2c.writeto(0x2C, b"\x01\x05")
            for n in range(minutes * 60 * 50):
                timeline.i2c(0x2C, data := bytes([0, n % 256]), b"")
                sim.i2c.writeto(0x2C, data)
                sim.advance(0.02)

    with tempfile.TemporaryDirectory() as folder:
        return peak_memory(lambda: dim(folder))
