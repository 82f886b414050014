"""Ways for a virtual chip to be bad. They are bolted on here, so the model itself stays healthy."""

import itertools
import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from isl976xx_boards import Board
from isl976xx_sim.chip.base import Demand
from isl976xx_sim.chip.bus_chip import BRT, BRTDC, CONFIG, CONTROL, IDENTITY, OUTPUTS, STATUS
from isl976xx_sim.chip.channel import EQUAL, Channel
from isl976xx_sim.chip.parts import behaviour_of
from isl976xx_sim.circuit import circuit_of
from isl976xx_sim.simulator import Simulator
from isl976xx_sim.virtual.assembly_faults import (
    ASSEMBLY_FAULTS,
    AssemblyFault,
    dims_itself,
    every,
    selects,
)

_JUST = 0.005  # how far outside the limits "just outside" is
_Inject = Callable[[Any, random.Random], None]


class Defect(NamedTuple):
    """`instrument` is what it takes to see it, beyond the adapter."""

    name: str
    applies: Callable[[Board], object]
    instrument: str
    spoil: _Inject
    of_the_chain: bool = False  # `spoil` gets the chain, and not its first chip

    def inject(self, sim: Simulator, rng: random.Random) -> None:
        """Give the first chip this defect. The seed picks the bit or the channel."""
        circuit = circuit_of(sim)
        self.spoil(circuit.chain if self.of_the_chain else circuit.chips[0], rng)
        circuit.load_changed()


def _wrap(owner: Any, method: str, wrapper: Callable[..., Any]) -> None:
    original = getattr(owner, method)
    setattr(owner, method, lambda *arguments: wrapper(original, *arguments))


def _stores(register: int, change: Callable[[int, int], int], bits: int = 8) -> _Inject:
    """`change` gets the value that is written, and one seeded bit."""

    def spoil(chip: Any, rng: random.Random) -> None:
        bit = 1 << rng.randrange(bits)
        _wrap(chip, "store", lambda f, r, v: f(r, change(v, bit) if r == register else v))

    return spoil


def _reads(register: int, change: Callable[[int], int]) -> _Inject:
    return lambda chip, rng: _wrap(
        chip, "load", lambda f, r: change(f(r)) if r == register else f(r)
    )


def _asks(**changes: Callable[[Any, Demand, int], Any]) -> _Inject:
    """Each gives a field of the demand, from the chip, its sound demand and a seeded level bit."""

    def spoil(chip: Any, rng: random.Random) -> None:
        # A digitiser may be a count out and still be within its limits.
        lowest = 2 if chip.board.strapping.control == "pwm" else 0
        bit = 1 << rng.randrange(lowest, chip.board.part.dimming_steps.bit_length())

        def changed(demand: Demand) -> Demand:
            return demand._replace(**{name: f(chip, demand, bit) for name, f in changes.items()})

        _wrap(chip, "demand", lambda f: (demand := f()) and changed(demand))

    return spoil


def _takes_mode(change: Callable[[int], int]) -> _Inject:
    return lambda chip, rng: _wrap(chip, "duty_in", lambda f, mode: f(change(mode)))


def _varies(**changes: Callable[[Any], Any]) -> _Inject:
    def spoil(chip: Any, rng: random.Random) -> None:
        values = {name: change(chip.board) for name, change in changes.items()}
        chip.power.variation = replace(chip.power.variation, **values)

    return spoil


def _default(register: int, flipped: int) -> _Inject:
    def spoil(chip: Any, rng: random.Random) -> None:
        good = chip.behaviour.registers[register]
        wrong = {register: good._replace(default=good.default ^ flipped)}
        chip.behaviour = replace(chip.behaviour, registers={**chip.behaviour.registers, **wrong})
        chip.reset(True)

    return spoil


def _channel(error: Callable[[Board], float]) -> _Inject:
    """One channel is off by `error`, and the others keep the mean where it was."""

    def spoil(chip: Any, rng: random.Random) -> None:
        fitted, off = chip.board.fitted, error(chip.board)
        gains = [1 - off / (len(fitted) - 1) if off > -1 else 1.0] * 6
        gains[rng.choice(fitted)] = 1 + off
        chip.power.variation = replace(chip.power.variation, channel_gains=tuple(gains))

    return spoil


def _gain(board: Board, side: int) -> float:
    currents = [each.full_current() for each in board.under_each_reading("full_current")]
    edge = max(c.high for c in currents) if side > 0 else min(c.low for c in currents)
    return edge / board.full_current().typical * (1 + side * _JUST)


def _too_fast(board: Any) -> Any:
    edge = max(each.dimming.high for each in board.under_each_reading("dimming_frequency"))
    return edge / board.dimming.typical * (1 + _JUST)


def _duty_bit(chip: Any, demand: Demand, bit: int) -> tuple[float, ...]:
    steps = chip.board.part.dimming_steps
    return tuple((round(d * steps) & ~bit) / steps for d in demand.duties)


def _reversed_bits(chip: Any, demand: Demand, bit: int) -> tuple[float, ...]:
    return tuple(int(f"{level:010b}"[::-1], 2) / 1023 for level in chip.levels)


def _other_switching(chip: Any, demand: Demand, bit: int) -> Any:
    return next(each for each in chip.board.switching if each != demand.switching)


def _swap(chip: Any, rng: random.Random) -> None:
    a, b = rng.sample(chip.board.fitted, 2)

    def swapped(snapshot: Callable[[], tuple[Channel, ...]]) -> tuple[Channel, ...]:
        channels = list(snapshot())
        channels[a], channels[b] = channels[b], channels[a]
        return tuple(channels)

    _wrap(chip, "snapshot", swapped)


def _swap_strings(chip: Any, rng: random.Random) -> None:
    """The highest string and the lowest are on each other's channels."""
    volts, gains = chip.board.string_voltages, [1.0] * 6
    high, low = volts.index(max(volts)), volts.index(min(volts))
    gains[high], gains[low] = volts[low] / volts[high], volts[high] / volts[low]
    chip.power.variation = replace(chip.power.variation, string_gains=tuple(gains))


def _nacks(chip: Any, rng: random.Random) -> None:
    calls = itertools.count(rng.randrange(1, 80))
    _wrap(chip, "start", lambda f, *arguments: next(calls) % 200 != 0 and f(*arguments))


def _no_latch(chip: Any, rng: random.Random) -> None:
    chip.watchers.append(lambda: setattr(chip.protection, "latched", chip.protection.faulty))


def _no_retry(chip: Any, rng: random.Random) -> None:
    _wrap(chip, "store", lambda f, r, v: f(r, v | chip.protection.failed if r == OUTPUTS else v))


def _flaky_when_fast(chain: Any, rng: random.Random) -> None:
    def shift(f: Callable[..., int], bits: int, count: int, hertz: float) -> int:
        return f(bits ^ (hertz > 550e3 and rng.random() < 0.02), count, hertz)

    _wrap(chain, "shift", shift)


def _locks(scale: Callable[[float, float], float]) -> _Inject:
    """`scale` gets a healthy chip's scale of its frequency, and the frame rate."""
    return lambda chain, rng: _wrap(
        chain, "_vsync_scale", lambda f: scale(f(), chain._frame_rate())
    )


def _i2c(board: Board) -> bool:
    return board.strapping.control == "i2c"


def _has_dpst(board: Board) -> bool:
    return bool(board.dpst_frequency)


def _chain(board: Board) -> bool:
    return board.strapping.control == "spi"


def _chops(board: Board) -> bool:
    return board.strapping.dimming != "dc"


def _shifts(board: Board) -> bool:
    has_register = _i2c(board) and not board.part.timeout
    return len(board.fitted) > 1 and (has_register or board.strapping.phase == "equal")


def _strings(board: Board) -> bool:
    return board.strings > 1


def _i2c_strings(board: Board) -> bool:
    return _i2c(board) and _strings(board)


def _unlike_strings(board: Board) -> bool:
    volts = board.string_voltages
    return selects(board) and bool(volts) and max(volts) - min(volts) >= 0.5


_BUS, _SENSOR, _ANALYSER = "bus", "sensor", "analyser"
_FIXTURE, _SUPPLY, _PWM = "fixture", "supply", "pwm"

_ALL = (
    Defect("level-bit-stuck-low", _i2c, _BUS, _stores(BRT, lambda v, bit: v & ~bit)),
    Defect("dc-bit-stuck-high", _i2c, _BUS, _stores(BRTDC, lambda v, bit: v | bit)),
    Defect("level-bits-coupled", _i2c, _BUS, _stores(BRT, lambda v, bit: v | (v & bit) << 1, 7)),
    Defect("config-bit-stuck-high", _i2c, _BUS, _stores(CONFIG, lambda v, bit: v | bit, 1)),
    Defect("mode-bit-stuck-low", _i2c, _BUS, _stores(CONTROL, lambda v, bit: v & ~0b010)),
    Defect("mask-bit-stuck-high", _i2c, _BUS, _stores(OUTPUTS, lambda v, bit: v | bit, 1)),
    Defect("wrong-dc-default", _i2c, _BUS, _default(BRTDC, 0x80)),
    Defect("wrong-config-default", _i2c, _BUS, _default(CONFIG, 0x01)),
    Defect("wrong-id", _i2c, _BUS, _reads(IDENTITY, lambda v: v ^ 0x10)),
    Defect("status-never-on", _i2c, _BUS, _reads(STATUS, lambda v: v & ~0x08)),
    Defect("occasional-nack", _i2c, _BUS, _nacks),
    Defect(
        "dac-bit-stuck-low",
        _i2c,
        _SENSOR,
        _asks(peak=lambda chip, d, bit: chip.full_current * (chip.registers[BRTDC] & ~bit) / 255),
    ),
    Defect("dpst-ignores-the-pin", _has_dpst, _PWM, _takes_mode(lambda mode: mode or 0b100)),
    Defect("bus-mode-follows-the-pin", _i2c, _PWM, _takes_mode(lambda mode: mode & ~0b100)),
    Defect(
        "low-bus-ignored",
        lambda b: _i2c(b) and behaviour_of(b).no_bus_after,
        _SENSOR,
        lambda chip, rng: setattr(chip, "behaviour", replace(chip.behaviour, no_bus_after=None)),
    ),
    Defect("strings-swapped", _unlike_strings, _SENSOR, _swap_strings),
    Defect("fsw-bit-inverted", _i2c, _ANALYSER, _asks(switching=_other_switching)),
    Defect("latch-does-not-hold", _i2c_strings, _FIXTURE, _no_latch),
    Defect("latch-does-not-clear", _i2c_strings, _FIXTURE, _stores(STATUS, lambda v, bit: 1)),
    Defect("no-channel-retry", _i2c_strings, _FIXTURE, _no_retry),
    Defect("gain-high", every, _SENSOR, _varies(gain=lambda b: _gain(b, 1))),
    Defect("gain-low", every, _SENSOR, _varies(gain=lambda b: _gain(b, -1))),
    Defect("too-much-current", every, _SENSOR, _varies(gain=lambda b: 1.1)),
    Defect("offset", _i2c, _SENSOR, _varies(offset=lambda b: b.full_current().typical * 0.015)),
    Defect("dead-channel", _strings, _SENSOR, _channel(lambda b: -1)),
    Defect("weak-channel", selects, _SENSOR, _channel(lambda b: b.part.matching.low - 1 - _JUST)),
    Defect(
        "strong-channel", selects, _SENSOR, _channel(lambda b: b.part.matching.high - 1 + _JUST)
    ),
    Defect("duty-bit-stuck-low", _chops, _SENSOR, _asks(duties=_duty_bit)),
    Defect(
        "duty-bowed",
        _chops,
        _SENSOR,
        _asks(duties=lambda chip, d, bit: tuple(n**1.1 for n in d.duties)),
    ),
    Defect(
        "headroom-high",
        every,
        _SENSOR,
        _varies(string_gains=lambda b: (b.vf_max / b.vf,) * 6, headroom=lambda b: 3),
    ),
    Defect(
        "enable-ignored",
        every,
        _SENSOR,
        lambda chip, rng: _wrap(
            chip.supervisor, "update", lambda f, now, vin, uvlo, duty, hz: f(now, vin, uvlo, 1, hz)
        ),
    ),
    Defect("channels-swapped", lambda b: selects(b) or _shifts(b), _ANALYSER, _swap),
    Defect(
        "wrong-phase",
        _shifts,
        _ANALYSER,
        _asks(phase=lambda _, d, bit: (1 / len(d.duties) if d.phase == EQUAL else d.phase) * 0.9),
    ),
    Defect("dimming-too-fast", dims_itself, _ANALYSER, _varies(dimming=_too_fast)),
    Defect("boost-too-slow", every, _ANALYSER, _varies(switching=lambda b: 0.7)),
    Defect("slow-time-out", _strings, _FIXTURE, _varies(timeout=lambda b: 3)),
    Defect("no-short-detection", _strings, _FIXTURE, _asks(threshold=lambda chip, d, bit: None)),
    Defect(
        "uvlo-high",
        lambda b: b.strapping.control != "pwm",
        _SUPPLY,
        _varies(uvlo=lambda b: (b.part.uvlo.high + 0.25) / b.part.uvlo.typical),
    ),
    Defect(
        "flag-stuck-high",
        lambda b: b.strapping.flag and _strings(b),
        _FIXTURE,
        lambda chip, rng: _wrap(chip, "flag", lambda f: True),
    ),
    Defect(
        "chip-missing",
        lambda b: _chain(b) and b.chips > 1,
        _BUS,
        lambda chain, rng: chain.chips.pop(),
        of_the_chain=True,
    ),
    Defect("bit-errors-when-fast", _chain, _BUS, _flaky_when_fast, of_the_chain=True),
    Defect("bit-order-reversed", _chain, _SENSOR, _asks(duties=_reversed_bits)),
    Defect(
        "csel-ignored",
        lambda b: _chain(b) and "rset2" in b.components,
        _SENSOR,
        _asks(peak=lambda chip, d, bit: chip.full_current),
    ),
    Defect(
        "vsync-never-locks",
        lambda b: b.vsync,
        _ANALYSER,
        _locks(lambda scale, rate: 1.0),
        of_the_chain=True,
    ),
    Defect(
        "vsync-range-missing",  # 300 Hz is taken for 240 Hz
        lambda b: b.vsync,
        _ANALYSER,
        _locks(lambda scale, rate: rate / 240 if rate > 270 else scale),
        of_the_chain=True,
    ),
    Defect("vsync-wrong-multiple", lambda b: b.vsync, _ANALYSER, _varies(dimming=lambda b: 1.02)),
    Defect(
        "vsync-stuck-on",
        lambda b: _chain(b) and not b.vsync,
        _ANALYSER,
        lambda chain, rng: setattr(chain, "board", replace(chain.board, vsync=240)),
        of_the_chain=True,
    ),
)
DEFECTS: dict[str, Defect | AssemblyFault] = {each.name: each for each in _ALL}
DEFECTS |= {each.name: each for each in ASSEMBLY_FAULTS}
