"""Boards and drivers for tests."""

import copy
import json
from dataclasses import replace

from isl976xx.isl97635a import ISL97635A
from isl976xx.isl97671a import ISL97671A
from isl976xx.isl97673 import ISL97673
from isl976xx.isl97676 import ISL97676
from isl976xx.isl97686 import ISL97686
from isl976xx_boards import load_board
from isl976xx_boards.board_file import board_from
from isl976xx_boards.toml_file import Table
from isl976xx_hil.bench.virtual_bench import full_bench

I2C = {"isl97671a": ISL97671A, "isl97673": ISL97673, "isl97635a": ISL97635A}
MODES = dict.fromkeys(I2C, ("bus", "pwm", "dpst")) | {
    "isl97673": ("bus", "pwm", "dpst", "direct", "dc")
}
SIX_CHANNELS = [*I2C, "isl97676"]
ALL = [*SIX_CHANNELS, "isl97686"]

# mA of one channel on each bundled board, by its datasheet's equation for full current
FULL = {
    "isl97671a": 410.5 / 20.5,
    "isl97673": 410.5 / 20.5,
    "isl97635a": 733 / 36.6,
    "isl97676": 392 / 19.6,
    "isl97686": 2919 / 28.7,
}


def board(name, /, **changes):
    """A bundled board, with some keys changed: board("isl97671a", leds={"strings": 4})."""
    tables = copy.deepcopy(dict(load_board(name).source))
    for key, value in changes.items():
        tables[key] = tables.get(key, {}) | value if isinstance(value, dict) else value
    return board_from(Table(tables, name))


def board_text(name, /, **changes):
    """The same, as the text of a file."""
    tables = board(name, **changes).source
    lines = [f"{k} = {json.dumps(v)}" for k, v in tables.items() if not isinstance(v, dict)]
    for title, table in tables.items():
        if isinstance(table, dict):
            lines += [f"[{title}]", *(f"{k} = {json.dumps(v)}" for k, v in table.items())]
    return "\n".join(lines)


def driver(sim, **options):
    """The right driver, with no pins beyond those it cannot do without."""
    name = sim.board.part.name.lower()
    if name == "isl97686":
        return ISL97686(sim.spi, sim.pins["cs"], sim.board.chips, **options)
    if sim.board.strapping.control == "pwm":
        return ISL97676(sim.pins["pwm"], **options)
    return I2C[name](sim.i2c, **options)


def lit(sim, brightness=1.0, **options):
    """A driver whose chip is lit and past its start-up."""
    light = driver(sim, **options)
    light.brightness = brightness
    if isinstance(light, ISL97686):
        light.fill(1023)
    light.enabled = True
    sim.advance(0.1)
    return light


def currents(sim):
    return [channel.current for channel in sim.channels]


def brightest(recording):
    return max(c.current for chip in recording.samples for s in chip for c in s.channels)


def quick_bench(name, /, **changes):
    """The virtual bench without its logic analyser, which takes half of a run's time."""
    return replace(full_bench(load_board(name)), **{"analyser": None} | changes)
