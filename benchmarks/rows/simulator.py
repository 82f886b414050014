"""The simulator's time and memory."""

from collections.abc import Iterator
from dataclasses import replace

from isl976xx.isl97671a import ISL97671A
from isl976xx_boards import load_board
from isl976xx_sim import Simulator
from rows import Row, peak_memory, race


def rows() -> Iterator[Row]:
    sim = Simulator("isl97671a")
    light = ISL97671A(sim.i2c)
    light.enabled = True

    def writes(count: int) -> None:
        for n in range(count):
            light.pwm_level = light.dc_level = n % 256

    def reads(count: int) -> None:
        for _ in range(count):
            light.read_register(0), light.read_register(7)

    written, read = race(lambda: writes(500), lambda: reads(500))
    yield Row("simulated write / simulated read", written / 1000, read / 1000, "µs", 5)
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
