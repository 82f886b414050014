"""A logic analyser, through sigrok-cli."""

import math
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from isl976xx_boards import FileError
from isl976xx_hil.bench.file import AnalyserSetup
from isl976xx_hil.captures import Signal, measure_capture
from isl976xx_hil.errors import BenchError, briefly


class Analyser:
    """Takes a capture, and measures it."""

    def __init__(self, setup: AnalyserSetup) -> None:
        self.setup = setup

    def capture(self, probes: Sequence[str], seconds: float) -> list[Signal]:
        """What each of the probes saw."""
        setup = self.setup
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "capture.vcd")
            command = [
                "sigrok-cli",
                f"--driver={setup.driver}",
                f"--config=samplerate={round(setup.samplerate)}",
                # No --channels: given only some, libsigrok 0.5 writes other ones' data to a VCD.
                f"--samples={math.ceil(seconds * setup.samplerate)}",
                "--output-format=vcd",
                f"--output-file={path}",
            ]
            try:
                done = subprocess.run(
                    command, capture_output=True, text=True, errors="replace", timeout=20 + seconds
                )
            except OSError:
                raise BenchError(
                    "sigrok-cli is missing: install it (on Debian, apt install sigrok-cli)."
                ) from None
            except subprocess.TimeoutExpired:
                raise self._failure("it timed out") from None
            # It can exit 0 having captured the wrong thing, or nothing, so look at the file.
            try:
                capture = measure_capture(path, active_low=setup.active_low)
            except FileError:
                raise self._failure(done.stderr or "it wrote no capture") from None
        missing = [probe for probe in probes if probe not in capture.signals]
        if missing or done.returncode or capture.duration < 0.99 * seconds:
            raise self._failure(
                f"it lacks {missing}" if missing else done.stderr or "it stopped early"
            )
        return [capture.signals[probe] for probe in probes]

    def _failure(self, cause: str) -> BenchError:
        return BenchError(
            f"sigrok-cli got no capture from {self.setup.driver} ({briefly(cause)}): "
            "check the analyser's cable, sample rate and probe names with sigrok-cli --show."
        )
