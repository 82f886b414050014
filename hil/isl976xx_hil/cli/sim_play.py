"""isl976xx sim play"""

import argparse
from pathlib import Path
from typing import Any

from isl976xx_boards.errors import InputError
from isl976xx_hil.captures.play import pins
from isl976xx_hil.captures.play.playback import Playback, counted, load, play
from isl976xx_hil.captures.play.replay import Remark
from isl976xx_hil.captures.readers import Hints
from isl976xx_hil.cli.capture import add_file_options
from isl976xx_hil.cli.common import BENCH_FAILED, FAILED, FINE, add_board, command, complain, say

_MOST_LINES = 20  # of one kind


def add_commands(commands: Any) -> None:
    parser = command(commands, "play", _play)
    parser.add_argument("capture", metavar="CAPTURE", help="a .sr, VCD or CSV file")
    add_board(parser, "isl97671a, or isl97686 for a capture of SPI")
    parser.add_argument(
        "--pin",
        action="append",
        default=[],
        type=_pin,
        metavar="PIN=SIGNAL",
        help=f"such as sda=D0, or en=none; the pins are {', '.join(pins.WORDS)}",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the timeline there")
    add_file_options(parser)


def _pin(text: str) -> tuple[str, str]:
    word, _, signal = text.partition("=")
    try:
        if not signal.strip():
            raise InputError(f"expected PIN=SIGNAL, such as sda=D0, not {text!r}")
        return pins.pin_named(word), signal.strip()
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _play(arguments: argparse.Namespace) -> int:
    """Play a logic capture into the model, and compare the chip's answers with the model's."""
    hints = Hints(
        threshold=arguments.threshold,
        time_unit=arguments.time_unit,
        samplerate=arguments.samplerate,
    )
    given = dict(arguments.pin)
    probes, board = load(arguments.capture, hints, arguments.glitch, given, arguments.board)
    if not arguments.board:
        say(f"No --board was given, so this uses the bundled board {board.part.name.lower()}.")
    signals = ", ".join(f"{pin.upper()} is {name!r}" for pin, name in probes.signals.items())
    say(f"{probes.end - probes.start:.6g} s of capture, in which {signals}.")
    playback = play(probes, board, arguments.out, Path(arguments.capture).name)
    for line in (*probes.notes, *playback.traffic):
        say(line)
    for pin, states in playback.replay.by_pin.items():
        told = [f"{state} from {state.time:.6f} s" for state in states]
        if len(told) > 6:
            told[3:-2] = [f"{len(told) - 5:,} more changes"]
        say(f"{pin.upper()} is {', then '.join(told)}.")
    status = _report(playback)
    if playback.replay.timeline:
        say(f"Timeline: {playback.replay.timeline.page}")
    return status


def _report(playback: Playback) -> int:
    replay = playback.replay
    violations = replay.violations
    if playback.nothing and not violations:
        complain(f"nothing to judge: {playback.nothing}")
        return BENCH_FAILED
    _list("Violations", violations)
    _list("Flashes", playback.flashes)
    _list("Answers that differ from the model's", replay.mismatches)
    if replay.mismatches:
        say("A VIN dip or an LED fault can cause these. The model sees only the pins.")
    _list("Set before the capture began, and read back from the chip", replay.adopted)
    if playback.settled:
        say()
        say("Open questions that this settles, for [readings] in the board file:")
    for name, interpretation, time, certain in playback.settled:
        proviso = "" if certain else ", if nothing wrote to the chip before the capture began"
        say(f'  {name} = "{interpretation}"  # shown at {time:.6f} s{proviso}')
    currents = [f"{channel.current:.3g}" for channel in replay.sim.channels]
    shown = ", ".join(currents[:12]) + (", ..." if currents[12:] else "")
    say()
    say(f"At the end, the model's channels carry {shown} mA. No current was measured.")
    summary = f"{counted(len(violations), 'violation')}."
    if replay.answers:
        agreed = replay.answers - len(replay.mismatches) - len(replay.adopted)
        summary += (
            f" The model matches {agreed:,} of the chip's {counted(replay.answers, 'answer')}."
        )
        summary += "" if playback.settled else " No open question is settled."
    say(summary)
    return FAILED if violations or replay.mismatches else FINE


def _list(heading: str, remarks: list[Remark]) -> None:
    """Remarks on one subject are one line."""
    alike: dict[object, list[Remark]] = {}
    for remark in remarks:
        alike.setdefault(remark.subject, []).append(remark)
    if alike:
        say()
        say(f"{heading}:")
    for (time, text, _), *more in list(alike.values())[:_MOST_LINES]:
        again = f" (and {len(more):,} more, until {more[-1].time:.6f} s)" if more else ""
        say(f"  {time:.6f} s: {text}{again}")
    if len(alike) > _MOST_LINES:
        say(f"  ... and {len(alike) - _MOST_LINES:,} more kinds")
