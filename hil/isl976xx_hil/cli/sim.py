"""The `sim` commands: firmware against the simulator."""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

from isl976xx_boards import load_board
from isl976xx_boards.errors import InputError
from isl976xx_boards.units import parse_time
from isl976xx_hil.cli import sim_play
from isl976xx_hil.cli.common import FAILED, FINE, add_board, command, say
from isl976xx_sim.firmware import Run
from isl976xx_sim.hosts import HOSTS

_USUAL_BOARD = "isl97671a"
_USUAL_SECONDS = 10.0
_MOST_SECONDS = 366 * 86_400
_PIPE_CLOSED = 141  # as a shell reports it; the run was cut short, and so has not passed
_EVENTS = """\
events:
  D9=low, D9=high, D9=free, A0=1.2V      a button or a knob on a pin of the host
  turn=+4, turn=-1:GP10,GP11             detents of the program's encoder, or of one on two pins
  type=TEXT                              a line, or b'bytes', on the console and every open UART
  interrupt                              Ctrl-C on the console
  lux=800                                the light on --device veml7700
  reset                                  the host's reset button
  open=2, short=2[:LEDS], zener=2[:LEDS] a fault in the string on a channel
  short_output[=CHIP], repair            VOUT shorted; every fault in the load cleared
  vin=2V, temperature=160C (or free)     the supply, and the die
  nack=3[:BYTE], fail=3                  the next transfers go unanswered, or raise
  sda=low, en=low, vdim=1V               a pin of the chip, forced from outside

The exit status is 1 if the program raised, or broke a rule of the datasheet.
"""


def add_commands(commands: Any) -> None:
    sim = commands.add_parser("sim", description="Run firmware against the simulator.")
    commands = sim.add_subparsers(required=True, metavar="COMMAND")

    parser = command(commands, "run", _run)
    parser.formatter_class, parser.epilog = argparse.RawDescriptionHelpFormatter, _EVENTS
    add = parser.add_argument
    add("firmware", metavar="FIRMWARE.py", type=Path, help="its folder is the board's drive")
    add_board(parser, _USUAL_BOARD)
    add("--host", default="feather-rp2040", help=f"{', '.join(HOSTS)}; default: %(default)s")
    add("--seconds", metavar="N", help="of virtual time; default: 10, or 1 past the last event")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--at", nargs=2, metavar=("TIME", "EVENT"), help="such as --at 2s open=2", **repeated)
    add("--pin", metavar="SIGNAL=PIN", help="other wiring than the usual, as in en=D9", **repeated)
    add("--device", metavar="veml7700|FILE.py", help="another one on the I²C bus", **repeated)
    add("--fail-on-flash", action="store_true", help="exit with 1 if the light flashes")
    add("--watch", action="store_true", help="run in real time, with bars and keys for faults")
    add("--out", metavar="DIR", help="write timeline.html, timeline.csv and timeline.vcd there")

    sim_play.add_commands(commands)


def _run(arguments: argparse.Namespace) -> int:
    """Run a CircuitPython, MicroPython or Raspberry Pi program, unchanged."""
    board = load_board(arguments.board or _USUAL_BOARD)
    events = [(_seconds(at), what) for at, what in arguments.at]
    seconds = _duration(arguments, max((at for at, _ in events), default=0))
    run = Run(arguments.firmware, board, arguments.host, arguments.pin, events, arguments.device)
    if arguments.watch:  # rich is slow to load, and must come before the program's own modules
        from isl976xx_hil.cli.sim_watch import watch
    host = run.sim.host.profile.name
    if say(f"{arguments.firmware} on a simulated {host}, with the board {board.name}"):
        return _PIPE_CLOSED
    with run.started(say, arguments.out) as log:
        if arguments.watch:
            watch(run.sim, log, seconds)
        else:
            run.sim.host.scheduler().wait(seconds, lambda: log.is_unread)
    if log.is_unread and run.sim.time < seconds:
        return FAILED if log.failed else _PIPE_CLOSED
    for line in log.summary():
        say(line)
    return FAILED if log.failed or (arguments.fail_on_flash and run.sim.flashes) else FINE


def _seconds(text: str) -> float:
    try:
        return parse_time(text, _MOST_SECONDS)
    except ValueError:
        message = f"{text!r} is not a time such as 2s or 150ms, from 0 up to a year"
        raise InputError(message) from None


def _duration(arguments: argparse.Namespace, last_event: float) -> float:
    if arguments.seconds is None:
        has_keys = arguments.watch and sys.stdin.isatty() and sys.stdout.isatty()
        return math.inf if has_keys else max(_USUAL_SECONDS, last_event + 1)
    seconds = _seconds(arguments.seconds)
    if not seconds:
        raise InputError("--seconds must be above 0")
    if last_event > seconds:
        raise InputError(f"the event at {last_event:g} s comes after the run's end, {seconds:g} s")
    return seconds
