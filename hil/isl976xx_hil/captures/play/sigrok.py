"""Runs one of sigrok-cli's protocol decoders over some probes.

The decoder gets one sample for each edge, so that its work does not grow with the sample rate or
with idle time, and every format of capture is decoded alike.
"""

import array
import heapq
import itertools
import re
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from isl976xx_boards.errors import InputError
from isl976xx_hil.captures.play.probes import Probe
from isl976xx_hil.errors import BenchError, briefly

_ANNOTATION = re.compile(r"(\d+)-(\d+) [\w-]+: ?(.*)")


class Samples:
    """Bit n of each of `levels` is probe n. `times` has the time of each."""

    def __init__(self, probes: Sequence[Probe], start: float) -> None:
        levels = sum(bool(probe.first) << n for n, probe in enumerate(probes))
        self.levels, self.times = bytearray([levels]), array.array("d", [start])
        streams = [zip(probe.edges, itertools.repeat(1 << n)) for n, probe in enumerate(probes)]
        for time, bit in heapq.merge(*streams):
            if time != self.times[-1]:
                self.levels.append(self.levels[-1])
                self.times.append(time)
            self.levels[-1] ^= bit

    def decode(self, decoder: str, annotations: str) -> Iterator[tuple[float, float, str]]:
        """The start, end and text of each annotation. The decoder names the probes 0, 1, ..."""
        last = len(self.times) - 1
        with tempfile.TemporaryDirectory() as folder:
            source, result = Path(folder, "samples"), Path(folder, "decoded")
            command = ["sigrok-cli", "-I", "binary:numchannels=8:samplerate=1000000"]
            command += ["-i", str(source), "-P", decoder, "--protocol-decoder-samplenum"]
            command += ["-A", f"{decoder.partition(':')[0]}={annotations}"]
            try:
                source.write_bytes(self.levels + self.levels[-1:] * 2)
            except OSError as error:
                raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
            _run(command, result)
            with result.open(errors="replace") as file:
                for match in filter(None, map(_ANNOTATION.match, file)):
                    start, end = (self.times[min(int(match[n]), last)] for n in (1, 2))
                    yield start, end, match[3]


def _run(command: list[str], result: Path) -> None:
    try:
        with result.open("wb") as file:
            done = subprocess.run(command, stdout=file, stderr=subprocess.PIPE, errors="replace")
    except FileNotFoundError:
        raise BenchError(
            "sigrok-cli, which decodes the bus, is missing: "
            "install it (on Debian, apt install sigrok-cli)."
        ) from None
    if done.returncode or "srd:" in done.stderr:  # A decoder that fails can still exit 0.
        raise BenchError(f"sigrok-cli could not decode the capture: {briefly(done.stderr)}")
