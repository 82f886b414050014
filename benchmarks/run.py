"""make bench: each figure beside its peer, from one run. Exits 1 if a target is missed."""

import gc
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from adafruit_tlc59711 import TLC59711

import firmware
from isl976xx.isl97671a import ISL97671A
from isl976xx.isl97686 import ISL97686
from isl976xx_boards import load_board
from isl976xx_hil import measure_capture
from isl976xx_sim import Simulator
from on_board import null_bus


class Row(NamedTuple):
    what: str
    ours: float
    against: float
    unit: str
    target: float  # the highest ratio that will do


def race(*actions: Callable[[], object], rounds: int = 30) -> list[float]:
    """The best time of each action, in µs. They take turns, so that load hits them alike."""
    best = [float("inf")] * len(actions)
    for _ in range(rounds):
        for n, action in enumerate(actions):
            start = time.perf_counter()
            action()
            best[n] = min(best[n], (time.perf_counter() - start) * 1e6)
    return best


def peak_memory(action: Callable[[], object]) -> float:
    """In kB."""
    gc.collect()
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1000


def on_micropython() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = firmware.build(Path(name))
        parts = ("ISL97671A", "ISL97673", "ISL97635A")
        size = max(firmware.loaded_bytes(folder, part) for part in parts)
        yield Row(".mpy of the largest I2C part / budget", size, 6000, "B", 1)
        heap = max(firmware.measure(folder, "heap", part) for part in parts)
        yield Row("heap / AW9523", heap, firmware.measure(folder, "heap", "AW9523"), "B", 1)
        found = firmware.measure(folder, "allocations")
        yield Row(
            "hot paths that allocate / a control", sum(found.values()) - 1, found["control"], "", 0
        )
        speed = firmware.measure(folder, "speed")
        yield Row("pwm_level through busio / AW9523", speed["busio"], speed["AW9523"], "µs", 1.2)
        yield Row(
            "pwm_level through machine / AW9523", speed["machine"], speed["AW9523"], "µs", 0.6
        )


def chain_on_cpython() -> Iterator[Row]:
    chain = ISL97686(null_bus.BusioSPI(), null_bus.Pin(), 120)
    peer = TLC59711(null_bus.BusioSPI(), pixel_count=160)
    levels = [n * 37 % 1024 for n in range(480)]

    def by_slice() -> None:
        chain[:] = levels
        chain.show()

    def by_index() -> None:
        for n, level in enumerate(levels):
            chain[n] = level
        chain.show()

    def theirs() -> None:
        for n, level in enumerate(levels):
            peer.set_channel(n, level)
        peer.show()

    sliced, indexed, other = race(by_slice, by_index, theirs, rounds=2000)
    yield Row("480 channels by slice / TLC59711", sliced, other, "µs", 0.75)
    yield Row("480 channels by index / TLC59711", indexed, other, "µs", 0.75)


def simulator() -> Iterator[Row]:
    sim = Simulator("isl97671a")
    light = ISL97671A(sim.i2c)
    light.enabled = True

    def writes(count: int) -> None:
        for n in range(count):
            light.pwm_level = light.dc_level = n % 256

    wire = 29 / 400e3 * 1e6  # three bytes with their ACKs, a start and a stop
    yield Row("simulated write / a 400 kHz bus", race(lambda: writes(500))[0] / 1000, wire, "µs", 1)
    hour, second = race(lambda: sim.advance(3600), lambda: sim.advance(1), rounds=2000)
    yield Row("idle hour / idle second", hour, second, "µs", 1.5)
    long, short = peak_memory(lambda: writes(50_000)), peak_memory(lambda: writes(5_000))
    yield Row("memory over 100,000 writes / 10,000", long, short, "kB", 1.5)

    def frames(chips: int) -> None:
        sim = Simulator(replace(board, chips=chips))
        for level in range(1, 41):
            sim.spi.write(bytes([level]) * 5 * chips)
            sim.advance(0.02)

    board = load_board("isl97686")
    large, small = race(lambda: frames(120), lambda: frames(12), rounds=5)
    yield Row("time of 120 chips / 12 chips", large / 1000, small / 1000, "ms", 12)
    large, small = peak_memory(lambda: frames(120)), peak_memory(lambda: frames(12))
    yield Row("memory of 120 chips / 12 chips", large, small, "kB", 12)


def captures() -> Iterator[Row]:
    def memory(megabytes: int) -> float:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "capture.csv")
            with path.open("w") as file:
                file.write("Time [s]" + "".join(f",Channel {n}" for n in range(8)) + "\n")
                for n in range(megabytes * 1_000_000 // 30):
                    file.write(f"{n * 1e-3:013.8f},{n % 2},0,0,0,0,0,0,0\n")
            return peak_memory(lambda: measure_capture(path))

    yield Row("memory for a 100 MB capture / 1 MB", memory(100), memory(1), "kB", 1.5)


def main() -> int:
    groups = [chain_on_cpython, simulator, captures]
    if firmware.tool("micropython"):
        groups.insert(0, on_micropython)
    else:
        print("There is no MicroPython for this platform, so its figures are left out.\n")
    print("| What | Ours | Against | Ratio | Target | |\n|---|---|---|---|---|---|")
    missed = False
    for row in (row for group in groups for row in group()):
        ratio = row.ours / row.against
        missed |= ratio > row.target
        ours, against = (
            f"{n:,.{0 if n > 99 or n % 1 == 0 else 2}f} {row.unit}".strip() for n in row[1:3]
        )
        verdict = "MISSED" if ratio > row.target else "met"
        print(f"| {row.what} | {ours} | {against} | {ratio:.2f} | ≤ {row.target:g} | {verdict} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
