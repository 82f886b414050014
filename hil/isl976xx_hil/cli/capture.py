"""isl976xx hil capture"""

import argparse
import json
from collections.abc import Sequence
from typing import Any

from isl976xx_boards.toml_file import Range
from isl976xx_boards.units import TIME_UNITS
from isl976xx_hil.captures.measuring import delays, measure_capture
from isl976xx_hil.captures.measuring.stretches import Stretch
from isl976xx_hil.cli.common import command, quantity, say, say_table, say_text

_MOST_LINES = 8  # of what one signal did


def add_commands(commands: Any) -> None:
    parser = command(commands, "capture", _capture)
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--active-low", action="store_true", help="low means lit, as on a CH pin")
    add_file_options(parser)
    parser.add_argument("--json", action="store_true")


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say what a capture's file does not."""
    parser.add_argument(
        "--glitch",
        type=quantity(Range("s", 0, 1)),
        default=0.0,
        metavar="TIME",
        help="ignore levels shorter than this, such as 100ns",
    )
    parser.add_argument(
        "--threshold",
        type=quantity(Range("V", -1000, 1000)),
        metavar="VOLTS",
        help="where an analog signal counts as high; default: midway between its levels",
    )
    parser.add_argument("--time-unit", choices=TIME_UNITS, help="for a CSV file that names none")
    parser.add_argument(
        "--samplerate",
        type=quantity(Range("Hz", 1, 1e12)),
        metavar="RATE",
        help="for a file with no times and no rate, such as 24MHz",
    )


def _capture(arguments: argparse.Namespace) -> None:
    """Measure duty, frequency and phase in a capture: .sr, VCD, or CSV of levels or volts."""
    capture = measure_capture(
        arguments.file,
        active_low=arguments.active_low,
        glitch=arguments.glitch,
        threshold=arguments.threshold,
        time_unit=arguments.time_unit,
        samplerate=arguments.samplerate,
    )
    rows = [["signal", "duty", "frequency", "delay", ""]]
    delay_of, data, stories = delays(capture), {}, []
    for name, signal in capture.signals.items():
        delay = delay_of.get(name)
        data[name] = {
            "duty": signal.duty,
            "frequency": signal.frequency,
            "delay": delay,
            "steady": signal.steady,
            "stretches": [stretch._asdict() for stretch in capture.stretches[name]],
        }
        hertz = f"{signal.frequency:.6g} Hz" if signal.periods else "-"
        note = "" if signal.steady else "not steady: these are averages"
        if capture.stretches[name][0].kind == "unknown" and signal.steady:
            note = "its level is unknown"
        rows.append(
            [name, f"{signal.duty:.3%}", hertz, "-" if delay is None else f"{delay:.4f}", note]
        )
        if not signal.steady:
            stories += ["", f"{name}:", *_story(capture.stretches[name], arguments.active_low)]
    if arguments.json:
        whole = {"duration": capture.duration, "signals": data, "notes": capture.notes}
        say_text(json.dumps(whole, indent=1))
    else:
        say_table(rows)
        for line in stories + [""] * bool(capture.notes) + list(capture.notes):
            say(line)


def _story(stretches: Sequence[Stretch], active_low: bool) -> list[str]:
    """A line for each time that a signal starts, stops or changes."""
    lines = []
    for before, stretch in zip([None, *stretches], stretches, strict=False):
        resting = stretch.kind in ("level", "unknown")
        doing = {
            "level": "high" if bool(stretch.duty) != active_low else "low",
            "unknown": "unknown",
            "irregular": f"irregular, {stretch.duty:.1%} on average",
            "pulses": f"{stretch.duty:.1%} at {stretch.frequency:.5g} Hz",
        }[stretch.kind]
        if before is None:
            verb = "from"
        elif resting == (before.kind in ("level", "unknown")):
            verb = "changes at"
        else:
            verb = "stops at" if resting else "starts at"
        lines.append(f"  {verb} {stretch.start:.6g} s: {doing}")
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 4 : -3] = [f"  ... {len(lines) - _MOST_LINES + 1} more changes"]
    return lines
