"""A logic analyser, through sigrok-cli."""

import contextlib
import math
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from isl976xx_boards import FileError
from isl976xx_hil.bench.instruments import switch_node
from isl976xx_hil.bench.log import logged
from isl976xx_hil.errors import BenchError, briefly

if TYPE_CHECKING:
    from isl976xx_hil.captures import Signal

_CHATTER = 1.5  # samples: a level that lasts less is the probe's, and not the chip's
EDGE_ERROR = 3  # samples by which sampling and chatter can move an edge
_POLL = 2e-3  # seconds; the FIFO may hold only 10 ms of a long chain's frames
_PATIENCE = 20  # seconds for sigrok-cli to start and to end
# The probe of docs/wiring.md: volts at its pull-up, at its lowest, and at its comparator
_PULL_UP, _LOW, _THRESHOLD = 3.3, 0.3, 2.0
_CAPACITANCE = 50e-12  # an allowance for its diode, its lead and the input


@dataclass(frozen=True)
class AnalyserSetup:
    """A logic analyser. `channels` names the probe on each channel, from channel 0 up."""

    driver: str
    channels: tuple[str, ...]
    samplerate: float = 12e6
    lx: str = ""
    active_low: bool = True
    probe_current: float = 50e-6  # amperes that each probe's pull-up feeds into its channel
    threshold: float | None = None  # volts, for an analyser that can set its own

    @property
    def probe_lag(self) -> float:
        """The most seconds by which a pulse seems longer, while a pull-up raises its probe."""
        if not self.probe_current:
            return 0.0
        swing, threshold = _PULL_UP - _LOW, max(self.threshold or 0, _THRESHOLD)
        return swing / self.probe_current * _CAPACITANCE * math.log(swing / (_PULL_UP - threshold))


class Analyser:
    def __init__(self, setup: AnalyserSetup) -> None:
        self.setup = setup

    @logged("analyser: measure {1}")
    def capture(
        self, probes: Sequence[str], seconds: float, meanwhile: Callable[[], None] = lambda: None
    ) -> "list[Signal]":
        """What each of the probes saw. `meanwhile` is called often while sigrok-cli runs."""
        from isl976xx_hil.captures import measure_capture  # slow to load, and `set` needs none

        setup = self.setup
        with self._captured(seconds, meanwhile) as path:
            glitch = _CHATTER / setup.samplerate
            capture = measure_capture(
                path, active_low=setup.active_low, glitch=glitch, _only=probes
            )
        if missing := [probe for probe in probes if probe not in capture.signals]:
            raise self._failure(f"it lacks {missing}")
        if capture.duration < 0.99 * seconds:
            raise self._failure("it stopped early")
        return [capture.signals[probe] for probe in probes]

    @logged("analyser: switching frequency")
    def switching_frequency(self) -> float | None:
        """Hertz on the switch node: 0 if it rests, and None if it cannot be told."""
        from isl976xx_hil.captures.readers import Hints, open_trace

        with self._captured(switch_node.SECONDS, lambda: None) as path:
            trace = open_trace(path, Hints())
            if self.setup.lx not in trace.indexes:
                raise self._failure(f"it lacks {[self.setup.lx]}")
            index = trace.indexes[self.setup.lx]
            changes = trace.changes([index])
            return switch_node.fundamental(
                [(when, level == "1") for when, n, level in changes if n == index]
            )

    @contextlib.contextmanager
    def _captured(self, seconds: float, meanwhile: Callable[[], None]) -> Iterator[Path]:
        setup = self.setup
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "capture.vcd")
            config = f"samplerate={round(setup.samplerate)}"
            if setup.threshold:  # it is a range, and lasts for one run of sigrok-cli
                config += f":voltage_threshold={setup.threshold:g}-{setup.threshold:g}"
            command = [
                "sigrok-cli",
                f"--driver={setup.driver}",
                f"--config={config}",
                # No --channels: given only some, libsigrok 0.5 writes other ones' data to a VCD.
                f"--samples={math.ceil(seconds * setup.samplerate)}",
                "--output-format=vcd",
                f"--output-file={path}",
            ]
            complaint = self._run(command, _PATIENCE + seconds, meanwhile)
            try:
                yield path
            except FileError:  # it can exit 0 having captured nothing
                raise self._failure(complaint or "it wrote no capture") from None

    @logged("analyser: run {1}")
    def _run(self, command: list[str], seconds: float, meanwhile: Callable[[], None]) -> str:
        meanwhile()
        with tempfile.TemporaryFile("w+", errors="replace") as errors:
            try:
                process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
            except OSError:
                raise BenchError(
                    "sigrok-cli is missing: install it (on Debian, apt install sigrok-cli)."
                ) from None
            with process, contextlib.ExitStack() as stack:
                stack.callback(process.kill)
                if not _ends_within(seconds, process, meanwhile):
                    raise self._failure("it timed out")
            errors.seek(0)
            complaint = errors.read()
        if process.returncode:
            raise self._failure(complaint or "it stopped early")
        return complaint

    def _failure(self, cause: str) -> BenchError:
        settings = "sample rate, threshold" if self.setup.threshold else "sample rate"
        return BenchError(
            f"sigrok-cli got no capture from {self.setup.driver} ({briefly(cause)}): "
            f"check the analyser's cable, {settings} and probe names with sigrok-cli --show."
        )


def _ends_within(
    seconds: float, process: subprocess.Popen[bytes], meanwhile: Callable[[], None]
) -> bool:
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        try:
            process.wait(_POLL)
        except subprocess.TimeoutExpired:
            continue
        finally:
            meanwhile()
        return True
    return False
