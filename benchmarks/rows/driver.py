"""The drivers' size and speed, beside Adafruit's."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from adafruit_tlc59711 import TLC59711

import firmware
from isl976xx.isl97686 import ISL97686
from on_board import null_bus
from rows import Row, race


def on_micropython() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = firmware.build(Path(name))
        for what, program, budget in firmware.PROGRAMS:
            size = firmware.loaded_bytes(folder, *program)
            yield Row(f".mpy of {what} / budget", size, budget, "B", 1)
        heaps = (firmware.measure(folder, "heap", name) for name in ("BasicBacklight", "AW9523"))
        yield Row("heap of BasicBacklight / AW9523", *heaps, "B", 1)
        found = firmware.measure(folder, "allocations")
        yield Row(
            "hot paths that allocate / a control", sum(found.values()) - 1, found["control"], "", 0
        )
        speed = firmware.measure(folder, "speed")
        yield Row("pwm_level through busio / AW9523", speed["busio"], speed["AW9523"], "µs", 1.2)
        yield Row(
            "pwm_level through machine / AW9523", speed["machine"], speed["AW9523"], "µs", 0.8
        )


def chain_on_cpython() -> Iterator[Row]:
    chain = ISL97686(null_bus.BusioSPI(), null_bus.Pin(), 120)
    dimmed = ISL97686(null_bus.BusioSPI(), null_bus.Pin(), 120)
    dimmed.brightness = 0.5
    peer = TLC59711(null_bus.BusioSPI(), pixel_count=160)
    levels = [n * 37 % 1024 for n in range(480)]

    def by_slice(chain: ISL97686 = chain) -> None:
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

    sliced, scaled, indexed, other = race(
        by_slice, lambda: by_slice(dimmed), by_index, theirs, rounds=2000
    )
    yield Row("480 channels by slice / TLC59711", sliced, other, "µs", 0.75)
    yield Row("the same at brightness 0.5 / TLC59711", scaled, other, "µs", 0.75)
    yield Row("480 channels by index / TLC59711", indexed, other, "µs", 0.75)


def rows() -> Iterator[Row]:
    if firmware.tool("micropython"):
        yield from on_micropython()
    else:
        print(
            "There is no MicroPython for this platform: its figures are left out.", file=sys.stderr
        )
    yield from chain_on_cpython()
