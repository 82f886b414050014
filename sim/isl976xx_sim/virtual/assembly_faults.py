"""The mistakes that are made in building a board and in wiring its bench."""

import random
from collections.abc import Callable
from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_sim.virtual.assembly import OPEN_CIRCUIT, Assembly, other_parts

# The size runs from 0, for a mistake that is barely outside the tolerances, to 1 for a gross one.
_Draw = Callable[[Board, random.Random, float], Assembly]


class AssemblyFault(NamedTuple):
    """`instrument` is what it takes to see it, beyond the adapter."""

    name: str
    applies: Callable[[Board], object]
    instrument: str
    draw: _Draw


def _factor(rng: random.Random, size: float, least: float, most: float) -> float:
    return float((least * (most / least) ** size) ** rng.choice((1, -1)))


def _wrong(key: str, least: float, most: float) -> _Draw:
    return lambda board, rng, size: Assembly(components={key: _factor(rng, size, least, most)})


def _wrong_dimming(board: Board, rng: random.Random, size: float) -> Assembly:
    return _wrong(board.part.dimming_key, 1.3, 5)(board, rng, size)


def _no_dimming(board: Board, rng: random.Random, size: float) -> Assembly:
    key = board.part.dimming_key  # with no capacitor, that of the pad is left
    return Assembly(components={key: 1e-3 if key == "cfpwm" else 1e3})


def _ovp(direction: int) -> _Draw:
    def draw(board: Board, rng: random.Random, size: float) -> Assembly:
        key, power = rng.choice((("ovp_upper", direction), ("ovp_lower", -direction)))
        return Assembly(components={key: (1.1 + 0.4 * size) ** power})

    return draw


def _fixed(assembly: Assembly) -> _Draw:
    return lambda board, rng, size: assembly


def _absent(key: str) -> _Draw:
    return _fixed(Assembly(components={key: OPEN_CIRCUIT}))


def _without(name: str) -> _Draw:
    return _fixed(Assembly(missing=frozenset({name})))


def _open_string(board: Board, rng: random.Random, size: float) -> Assembly:
    return Assembly(strings={rng.randrange(board.strings): OPEN_CIRCUIT})


def _miscounted(direction: int) -> _Draw:
    def draw(board: Board, rng: random.Random, size: float) -> Assembly:
        leds = max(1, round(size * board.series / 2))
        return Assembly(strings={rng.randrange(board.strings): 1 + direction * leds / board.series})

    return draw


def _bridged(board: Board, rng: random.Random, size: float) -> Assembly:
    second = board.ganged * rng.randrange(1, board.strings)
    return Assembly(bridged=(second - 1, second))


def every(board: Board) -> bool:
    return True


def _has(key: str) -> Callable[[Board], bool]:
    return lambda board: key in board.components


def dims_itself(board: Board) -> bool:
    return bool(board.dimming and board.strapping.dimming != "dc" and not board.vsync)


def _has_pwm_pin(board: Board) -> bool:
    return board.strapping.control != "spi" and not board.part.shared_enable


def selects(board: Board) -> bool:
    """Whether channels can be lit, and so measured, one at a time."""
    return board.strings > 1 and board.strapping.control != "pwm"


ASSEMBLY_FAULTS = (
    AssemblyFault("wrong-rset", every, "sensor", _wrong("rset", 1.08, 2)),
    AssemblyFault("missing-rset", every, "sensor", _absent("rset")),
    AssemblyFault("ovp-too-high", every, "ovp", _ovp(1)),
    AssemblyFault("ovp-too-low", every, "ovp", _ovp(-1)),
    AssemblyFault("missing-ovp-upper", every, "ovp", _absent("ovp_upper")),
    AssemblyFault("missing-ovp-lower", every, "sensor", _absent("ovp_lower")),
    AssemblyFault("wrong-dimming-part", dims_itself, "analyser", _wrong_dimming),
    AssemblyFault("missing-dimming-part", dims_itself, "analyser", _no_dimming),
    AssemblyFault("wrong-rosc", _has("rosc"), "analyser", _wrong("rosc", 1.25, 3)),
    AssemblyFault("missing-rosc", _has("rosc"), "sensor", _absent("rosc")),
    AssemblyFault("open-string", every, "sensor", _open_string),
    AssemblyFault("too-few-leds", lambda board: board.series > 1, "sensor", _miscounted(-1)),
    AssemblyFault("too-many-leds", every, "sensor", _miscounted(1)),
    AssemblyFault("channels-bridged", selects, "analyser", _bridged),
    AssemblyFault("missing-diode", every, "sensor", _without("boost")),
    AssemblyFault("missing-inductor", every, "sensor", _without("boost")),
    AssemblyFault("no-power", every, "sensor", _without("power")),
    AssemblyFault("en-unwired", every, "sensor", _without("en")),
    AssemblyFault("pwm-unwired", _has_pwm_pin, "sensor", _without("pwm")),
    AssemblyFault(
        "wrong-part",
        other_parts,
        "sensor",
        lambda board, rng, size: Assembly(part=rng.choice(other_parts(board))),
    ),
    AssemblyFault(
        "wrong-shunt",
        every,
        "sensor",
        lambda board, rng, size: Assembly(sensor_gain=_factor(rng, size, 1.08, 10)),
    ),
    AssemblyFault("sense-leads-swapped", every, "sensor", _fixed(Assembly(sensor_gain=-1))),
    AssemblyFault("vbus-jumper-open", every, "sensor", _without("vbus")),
)
