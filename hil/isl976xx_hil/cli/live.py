"""isl976xx status, set and dump: a chip that stays as it is left."""

import argparse
import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from isl976xx import BusError
from isl976xx_boards import Board
from isl976xx_boards.toml_file import Range
from isl976xx_hil.bench import Bench
from isl976xx_hil.bench.controls import ADDRESS
from isl976xx_hil.bench.file import BenchFile, load_bench
from isl976xx_hil.bench.kinds import ChainKind, I2CKind, kind_of
from isl976xx_hil.bench.links import I2CLink
from isl976xx_hil.bench.safety import lost_on_close, over_rating
from isl976xx_hil.bench.virtual_bench import VirtualBench, full_bench
from isl976xx_hil.cli.common import (
    FAILED,
    FINE,
    command,
    quantity,
    say,
    say_table,
)
from isl976xx_hil.cli.where import add_board_and_bench, board_of
from isl976xx_hil.errors import BenchError, NackError
from isl976xx_hil.results import NOTICE
from isl976xx_hil.runner import is_virtual, on_bench
from isl976xx_sim import Simulator
from isl976xx_sim.chip.parts import behaviour_of

_NAMES = {
    0x00: "PWM brightness",
    0x01: "device control",
    0x02: "fault/status",
    0x03: "identification",
    0x07: "DC brightness",
    0x08: "configuration",
    0x09: "output channels",
    0x0A: "phase shift",
}
_SETTINGS = (
    *("enabled", "mode", "brightness", "pwm_level", "dc_level", "current", "channels"),
    *("switching_frequency", "short_threshold", "slew_rate", "phase_shift"),
)


def add_commands(commands: Any) -> None:
    """Add status, set and dump."""
    add_board_and_bench(command(commands, "status", _status))
    add_board_and_bench(command(commands, "dump", _dump))
    parser = command(commands, "set", _set)
    add_board_and_bench(parser)

    def option(name: str, **details: Any) -> None:
        parser.add_argument(name, default=argparse.SUPPRESS, **details)

    option("--on", dest="enabled", action="store_const", const=True)
    option("--off", dest="enabled", action="store_const", const=False)
    option("--brightness", type=_share, metavar="0..1")
    option("--pwm-level", type=int, metavar="0..255")
    option("--dc-level", type=int, metavar="0..255")
    option("--current", type=float, metavar="MILLIAMPS")
    option("--mode", type=str.lower, metavar="bus|pwm|dpst|direct|dc")
    option("--channels", type=_numbers, metavar="0,1,...")
    option("--switching-frequency", type=quantity(Range("Hz", 6e5, 1.2e6)), metavar="600k|1.2M")
    option("--short-threshold", type=_threshold, metavar="VOLTS|none")
    option("--slew-rate", type=int, metavar="25|50|75|100")
    option("--phase-shift", type=_phase, metavar="0..127|equal")
    option(
        "--levels", type=_numbers, metavar="N,N,...", help="of a chain: one for all, or one each"
    )


def _share(text: str) -> float:
    return quantity(Range("%", 0, 1))(text) if "%" in text else float(text.replace(",", "."))


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(int(word) for word in text.replace(",", " ").split())


def _threshold(text: str) -> float | None:
    return None if text.lower() in ("none", "off") else quantity(Range("V", 1, 10))(text)


def _phase(text: str) -> int | str:
    return "equal" if text.lower() == "equal" else int(text)


@contextlib.contextmanager
def _live(arguments: argparse.Namespace, board: Board, *, lights: bool) -> Iterator[Bench]:
    """Only the adapter is opened: the supply and the instruments are left alone."""
    sets = arguments.command is _set
    if not isinstance(kind_of(board), (I2CKind, ChainKind) if sets else I2CKind):
        raise ValueError(
            f"{board.name} has no registers, and nothing else that lasts or can be read"
        )
    virtual = is_virtual(arguments.bench)
    file = full_bench(board) if virtual else load_bench(arguments.bench)
    file = replace(file, supply="", analyser=None, sensor=None)
    if not board.part.shared_enable:
        file = replace(file, pwm="")  # opening it would change the light in the PWM modes
    where: BenchFile | VirtualBench = VirtualBench(board, wiring=file) if virtual else file
    with on_bench(board, where, lights=lights) as bench:
        if warning := lost_on_close(file):
            bench.warn(warning)
        bench.open_adapters(live=True)
        if not bench.hardware:
            say(NOTICE)
        bench.check_bus()
        bench.check_chip()
        try:
            yield bench
        except (BusError, NackError, RuntimeError) as error:
            raise BenchError(
                f"The chip does not answer as it should ({error}): run hil doctor."
            ) from None


def _show(light: Any) -> int:
    status = light.status
    values = {name: getattr(light, name) for name in (*_SETTINGS, "revision")} | status._asdict()
    if light.mode not in ("bus", "dpst"):
        values["brightness"] = "set by the PWM pin"
    say_table(
        [[name, f"{v:.4g}" if isinstance(v, float) else str(v)] for name, v in values.items()]
    )
    return FAILED if status.fault else FINE


def _status(arguments: argparse.Namespace) -> int:
    """Show the settings and the faults of a chip on I2C. The exit status is 1 if it has a fault."""
    with _live(arguments, board_of(arguments, powers=False), lights=False) as bench:
        return _show(bench.kind.driver(bench, pins=False))


def _dump(arguments: argparse.Namespace) -> int:
    """Read every register of a chip on I2C, and write none."""
    board = board_of(arguments, powers=False)
    with _live(arguments, board, lights=False) as bench:
        registers = sorted({*behaviour_of(board).registers, 0x02, 0x03})
        values = {register: bench.read(register) for register in registers}
    say_table([[f"0x{n:02X}", f"0x{v:02X}", f"{v:08b}", _NAMES[n]] for n, v in values.items()])
    return FINE


def _set(arguments: argparse.Namespace) -> int:
    """Change a live chip, and leave it that way."""
    board = board_of(arguments, powers=False)
    wanted = {
        name: getattr(arguments, name) for name in (*_SETTINGS, "levels") if name in arguments
    }
    chain = isinstance(kind_of(board), ChainKind)
    usable = ("levels", "brightness", "enabled") if chain else _SETTINGS
    if not wanted or wanted.keys() - usable:
        options = ", ".join(f"--{name}".replace("_", "-") for name in usable if name != "enabled")
        raise ValueError(f"give one or more of --on, --off, {options}")
    apply = _set_chain if chain else functools.partial(_set_chip, board)
    if wanted.get("switching_frequency") in (600e3, 1.2e6):  # the ratings must hold at that one
        board = replace(board, switching_frequency=wanted["switching_frequency"])
    with _live(arguments, board, lights=wanted.get("enabled", True)) as bench:
        apply(_twin(bench), wanted)  # finds a bad value before the chip has changed at all
        light = bench.kind.driver(bench, pins=False)
        apply(light, wanted)
        if not chain:
            return _show(light)
        say(f"levels {light[:]} at brightness {light.brightness * light.enabled:.4g}")
        return FINE


def _twin(bench: Bench) -> Any:
    """A driver on a simulated chip that has the live one's registers."""
    board = bench.board
    sim = Simulator(board)
    if isinstance(bench.kind, ChainKind):
        return bench.kind.driver_class(sim.spi, None, board.chips)
    for register in sorted(behaviour_of(board).registers, key=lambda n: n == 0x01):
        value = bench.read(register)
        if register != 0x09 or value:
            sim.i2c.writeto(ADDRESS, bytes([register, value]))

    def transfer(address: int, out: bytes, count: int) -> bytes:
        return sim.i2c.bus.transfer(address, out, count, 100e3) or b""

    return bench.kind.driver_class(I2CLink(transfer), rset=board.components["rset"])


def _set_chain(light: Any, wanted: dict[str, Any]) -> None:
    levels = wanted.get("levels", (1023,))
    light[:] = levels * len(light) if len(levels) == 1 else levels
    light.brightness = wanted.get("brightness", 1)
    light.enabled = wanted.get("enabled", True)


def _as_the_board_needs(board: Board, light: Any) -> dict[str, Any]:
    """The settings that must change for the chip to suit its board file."""
    needs: dict[str, Any] = {"channels": tuple(n for n in light.channels if n in board.fitted)}
    as_it_is = replace(board, switching_frequency=light.switching_frequency)
    if board.switching_frequency or over_rating(as_it_is):
        needs["switching_frequency"] = board.switching_in_use.nominal
    return {name: value for name, value in needs.items() if getattr(light, name) != value}


def _set_chip(board: Board, light: Any, wanted: dict[str, Any]) -> None:
    """Off comes first and on last. While several things change, no channel is lit."""
    changes = {name: value for name, value in wanted.items() if name != "enabled"}
    if wanted.get("enabled") is False:
        light.enabled = False
    elif wanted.get("enabled") or light.enabled:
        changes = _as_the_board_needs(board, light) | changes
    if len(changes) > 1:
        changes["channels"] = changes.pop("channels", light.channels)
        light.channels = ()
    for name, value in changes.items():
        setattr(light, name, value)
    if wanted.get("enabled"):
        light.enabled = True
