"""isl976xx hil capture"""

import argparse
import json
from typing import Any

from isl976xx_hil import captures
from isl976xx_hil.cli.common import FINE, command, say, say_table


def add_commands(commands: Any) -> None:
    """Add capture."""
    parser = command(commands, "capture", _capture)
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--active-low", action="store_true", help="low means lit, as on a CH pin")
    parser.add_argument("--json", action="store_true")


def _capture(arguments: argparse.Namespace) -> int:
    """Measure duty, frequency and phase in a VCD file, or a CSV from Saleae or PulseView."""
    capture = captures.measure_capture(arguments.file, active_low=arguments.active_low)
    first = next((signal for signal in capture.signals.values() if signal.periods), None)
    rows = [["signal", "duty", "frequency", "delay", ""]]
    data = {}
    for name, signal in capture.signals.items():
        comparable = first and signal.steady and abs(signal.frequency / first.frequency - 1) < 0.01
        delay = round(signal.delay_after(first), 4) % 1 if first and comparable else None
        data[name] = {
            "duty": signal.duty,
            "frequency": signal.frequency,
            "delay": delay,
            "steady": signal.steady,
        }
        hertz = f"{signal.frequency:.6g} Hz" if signal.periods else "-"
        note = "" if signal.steady else "irregular: these are averages"
        rows.append(
            [name, f"{signal.duty:.3%}", hertz, "-" if delay is None else f"{delay:.4f}", note]
        )
    if arguments.json:
        say(json.dumps({"duration": capture.duration, "signals": data}, indent=1))
    else:
        say_table(rows)
    return FINE
