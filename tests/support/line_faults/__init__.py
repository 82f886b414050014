"""Faults of an assembly line, put on the virtual bench from outside the simulator.

A fault is a function that changes one `Unit` and returns a sentence and the right suspects.
The suspects are model-labelled.
"""

import contextlib
import math
import random
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from isl976xx_boards import load_board
from isl976xx_hil import VirtualBench, run
from isl976xx_hil.bench.file import load_bench
from isl976xx_hil.bench.template import new_bench_file
from isl976xx_hil.bench.virtual_bench import full_bench
from isl976xx_hil.errors import BenchError
from isl976xx_sim.chip.waveforms import Glide
from support.drawn import drawn_board

BUNDLED = ("isl97671a", "isl97673", "isl97635a", "isl97676", "isl97686")


class Truth(NamedTuple):
    """Any suspect in `right` leads to the fault. `chip` is its place in a chain of several."""

    name: str
    description: str
    right: set
    chip: int | None


class Rewired:
    """One chip's view of the board's inputs, with some of them replaced."""

    def __init__(self, inputs, **own):
        self._inputs = inputs
        vars(self).update(own)

    def __getattr__(self, name):
        return getattr(self._inputs, name)


class Unit:
    """A board on an open bench, and the chip that gets the fault."""

    def __init__(self, bench, rng):
        self.rig, self.board, self.rng = bench.rig, bench.board, rng
        self.index = rng.randrange(self.board.chips)
        self.chip = self.rig.circuit.chips[self.index]
        self.sensor = self.rig.sensors[self.index]
        self.amperes = self.board.full_current().typical * len(self.board.fitted)
        self.whole_board = False  # a fault sets this if it belongs to no one chip

    def between(self, low, high):
        """A size, drawn evenly on a logarithmic scale."""
        return math.exp(self.rng.uniform(math.log(low), math.log(high)))

    def any_string(self):
        """The index of one of this chip's strings."""
        return self.rng.randrange(self.board.strings)

    def channels(self, *strings):
        """The channels of this chip's strings, counted through the chain."""
        first, ganged = self.index * self.board.part.channels, self.board.ganged
        return [first + string * ganged + n for string in strings for n in range(ganged)]

    def suspects(self, *strings):
        """The names that lead to these strings."""
        return {"leds", *(f"string {n}" for n in self.channels(*strings))}

    def refit(self, **values):
        """Give this chip other component values."""
        board = replace(self.chip.board, components={**self.chip.board.components, **values})
        self.chip.board = self.chip.power.board = board
        self.chip.full_current = board.full_current().typical

    def scale(self, key, factor):
        """Multiply the value of one component."""
        self.refit(**{key: self.board.components[key] * factor})

    def bend(self, strings, change):
        """`change` maps the VOUTs at which a string starts to conduct and is in regulation."""
        healthy = self.chip.power._range

        def bent(n, *others):
            knee, full = healthy(n, *others)
            hit = n // self.board.ganged in strings and knee < math.inf
            return change(knee, full) if hit else (knee, full)

        self.chip.power._range = bent

    def open(self, *strings):
        """Part these strings from their sinks. The fixture's relays cannot mend that."""
        self.bend(strings, lambda knee, full: (math.inf, math.inf))

    def bypass(self, amperes_at, ohms):
        """A path from the anodes to ground, whose current depends on VOUT. It drains COUT too."""
        mean, time_constant = self.sensor._mean, self.chip._time_constant
        limit = 0.7 * self.board.vin * self.board.switch_limit.typical  # watts from the boost

        def with_bypass(start, time):
            amperes, vout = mean(start, time)
            return amperes + min(amperes_at(vout), limit / max(vout, 1)), vout

        self.sensor._mean = with_bypass
        drained = ohms * self.board.components["cout"]
        self.chip._time_constant = lambda: min(time_constant(), drained)

    def force_link(self, index, change):
        """`change` maps each bit that goes into the SDI of chip `index`."""
        chain = self.rig.circuit.chain
        if not chain:
            return
        shift, place = chain.shift, index * self.board.layout.bits

        def bit_by_bit(bits, count, hertz):
            out = 0
            for n in reversed(range(count)):
                out = out << 1 | shift(bits >> n & 1, 1, hertz)
                bit = chain.register >> place & 1
                chain.register ^= (bit ^ change(bit)) << place
            return out

        chain.shift = bit_by_bit

    def settle(self):
        """Make it as if the fault had been there before the power came."""
        self.rig.circuit.load_changed()
        for chip in self.rig.circuit.chips:
            chip.glide = Glide(chip.clock.now, chip.vout, chip.vout)
        self.rig.circuit.update()


def only_on(suits):
    """Marks a fault that can occur, and show, only on the boards that `suits` accepts."""

    def mark(fault):
        fault.suits = suits
        return fault

    return mark


def on_i2c(board):
    """Whether the chip is controlled over I²C."""
    return board.strapping.control == "i2c"


def on_chain(board):
    """Whether the board has ISL97686s."""
    return board.strapping.control == "spi"


def draw_case(faults, seed):
    """The fault, a healthy bench, whether the plan is the quick one, and the generator."""
    fault = faults[seed % len(faults)]
    rng = random.Random(f"{fault.__name__} {seed}")
    while True:
        board = drawn_board(rng) if rng.random() < 0.35 else load_board(rng.choice(BUNDLED))
        if getattr(fault, "suits", lambda board: True)(board):
            break
    if rng.random() < 0.25:
        wiring = replace(full_bench(board), analyser=None)
    else:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "bench.toml")
            path.write_text(new_bench_file(board), encoding="utf-8")
            wiring = replace(load_bench(path), origin="bench.toml")
    bench = VirtualBench(board, wiring=wiring, seed=rng.randrange(2**31))
    return fault, bench, rng.random() < 0.75, rng


def result_of(bench, quick):
    """The result of a run, however it ends."""
    results = []
    with contextlib.suppress(BenchError):
        run(bench.board, bench, quick=quick, on_end=results.append)
    return results[0]


def healthy_run(faults, seed):
    """The result of the same board, bench and plan as in `faulty_run`, without the fault."""
    _, bench, quick, _ = draw_case(faults, seed)
    return result_of(bench, quick)


def faulty_run(faults, seed):
    """Run fault number `seed % len(faults)`, and return its `Truth` and the result."""
    fault, bench, quick, rng = draw_case(faults, seed)
    with bench:
        unit = Unit(bench, rng)
        description, right = fault(unit)
        unit.settle()
        result = result_of(bench, quick)
    chip = unit.index if bench.board.chips > 1 and not unit.whole_board else None
    where = "" if chip is None else f", on chip {chip}"
    return Truth(fault.__name__, f"{description}{where}.", set(right), chip), result
