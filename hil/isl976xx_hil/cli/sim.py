"""The `sim` commands: firmware against the simulator."""

import argparse
import contextlib
import functools
import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from isl976xx_boards import Board, load_board
from isl976xx_hil.cli import sim_play
from isl976xx_hil.cli.common import FAILED, FINE, add_board, command, parse_time, say
from isl976xx_hil.cli.sim_log import Log
from isl976xx_hil.cli.sim_watch import watch
from isl976xx_sim import Simulator
from isl976xx_sim.firmware.events import apply_event, find_pin
from isl976xx_sim.hosts.profiles import HOSTS, Profile, find_host
from isl976xx_sim.hosts.sources import read_source

_USUAL_BOARD = "isl97671a"
_USUAL_SECONDS = 10.0
_MOST_SECONDS = 366 * 86_400
_EVENTS = """\
events:
  D9=low, D9=high, D9=free, A0=1.2V      a button or a knob on a pin of the host
  open=2, short=2[:LEDS], zener=2[:LEDS] a fault in the string on a channel
  short_output[=CHIP], repair            VOUT shorted; the whole load mended
  vin=2V, temperature=160C (or free)     the supply, and the die
  nack=3[:BYTE], fail=3                  the next transfers go unanswered, or raise
  sda=low, en=low, vdim=1V               a pin of the chip, forced from outside

The exit status is 1 if the program raised, or broke a rule of the datasheet.
"""


def add_commands(commands: Any) -> None:
    """Add `sim` and its commands."""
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
    add("--watch", action="store_true", help="run in real time, with bars and keys for faults")
    add("--out", metavar="DIR", help="write timeline.html, timeline.csv and timeline.vcd there")

    sim_play.add_commands(commands)


def _run(arguments: argparse.Namespace) -> int:
    """Run a CircuitPython, MicroPython or Raspberry Pi program, unchanged."""
    board = load_board(arguments.board or _USUAL_BOARD)
    host = _wired(board, find_host(arguments.host), arguments.pin)
    events = sorted(((_seconds(at), what) for at, what in arguments.at), key=lambda each: each[0])
    seconds = _duration(arguments, max((at for at, _ in events), default=0))
    read_source(arguments.firmware)
    rehearsal = Simulator(board, host=host)  # so that a bad event is refused before the run
    for _, event in events:
        apply_event(rehearsal, event)

    sim = Simulator(board, host=host)
    say(f"{arguments.firmware} on a simulated {host.name}, with the board {board.name}")
    with contextlib.ExitStack() as stack:
        timeline = None
        if arguments.out:
            from isl976xx_sim.timeline import Timeline  # which a run without one need not load

            title = f"{arguments.firmware.name} on a {host.name}"
            timeline = stack.enter_context(Timeline(sim, arguments.out, title=title))
        log = stack.enter_context(Log(sim, timeline))
        stack.enter_context(sim)
        log.follow(sim.host.start(arguments.firmware))
        for time, event in events:
            sim.host.clock.at(time, functools.partial(log.apply, event))
        sim.host.clock.advance(0)  # the events at 0 come before the program's first line
        if arguments.watch:
            watch(sim, log, seconds)
        else:
            sim.advance(seconds)
    for line in log.summary():
        say(line)
    if timeline:
        say(f"The timeline is {timeline.page}")
    return FAILED if log.failed else FINE


def _seconds(text: str) -> float:
    try:
        return parse_time(text, _MOST_SECONDS)
    except ValueError:
        message = f"{text!r} is not a time such as 2s or 150ms, from 0 up to a year"
        raise ValueError(message) from None


def _duration(arguments: argparse.Namespace, last_event: float) -> float:
    if arguments.seconds is None:
        has_keys = arguments.watch and sys.stdin.isatty() and sys.stdout.isatty()
        return math.inf if has_keys else max(_USUAL_SECONDS, last_event + 1)
    seconds = _seconds(arguments.seconds)
    if not seconds:
        raise ValueError("--seconds must be above 0")
    if last_event > seconds:
        raise ValueError(f"the event at {last_event:g} s comes after the run's end, {seconds:g} s")
    return seconds


def _wired(board: Board, host: Profile, changes: list[str]) -> Profile:
    wiring = dict(host.wiring)
    for change in changes:
        signal, _, pin = (part.strip() for part in change.lower().partition("="))
        if signal not in wiring:
            raise ValueError(f"--pin {change}: the signal must be one of {', '.join(wiring)}")
        name = find_pin(Simulator(board, host=host), pin).name
        if name != wiring[signal]:  # whatever had that pin takes this one's
            wiring = {each: wiring[signal] if at == name else at for each, at in wiring.items()}
            wiring[signal] = name
    return replace(host, wiring=wiring)
