"""Hands each change of a simulator's chips to the three files."""

import contextlib
import functools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self, TextIO

from isl976xx_boards.errors import InputError
from isl976xx_boards.writing import whole_file
from isl976xx_sim.circuit import Simulation, circuit_of
from isl976xx_sim.record.page import NoteKind, Page
from isl976xx_sim.record.recorder import Recorder, Sample
from isl976xx_sim.record.vcd_file import VcdFile
from isl976xx_sim.record.words import i2c_words, spi_words

_MOST_PULSES = 200_000


class Timeline:
    """Inside ``with``, records a simulator. The files appear in `folder` as the block ends.

    Memory is bounded, however long the run. A folder that cannot be written raises ValueError as
    the block begins or ends, and never from within a call that firmware made.

    :param title: the page's heading
    :param offset: seconds to add to the simulator's time, for a capture that has its own axis
    """

    def __init__(
        self, sim: Simulation, folder: str | os.PathLike[str], *, title: str, offset: float = 0.0
    ) -> None:
        circuit = circuit_of(sim)
        self.page = Path(folder, "timeline.html")
        self._board, self._clock, self._chips = circuit.board, circuit.clock, circuit.chips
        self._offset = offset
        self._time = self._clock.now  # of the changes that the files have yet to get
        self._page = Page(circuit.board, title, self._time + offset)
        self._error: OSError | None = None
        self._i2c_words = functools.lru_cache(4096)(functools.partial(i2c_words, circuit.board))

    def __enter__(self) -> Self:
        try:
            with contextlib.ExitStack() as stack:
                self.page.parent.mkdir(parents=True, exist_ok=True)
                self._html, csv, vcd = (
                    stack.enter_context(whole_file(self.page.with_suffix(suffix)))
                    for suffix in (".html", ".csv", ".vcd")
                )
                self._files = (self._html, csv, vcd)
                recorder = Recorder(self._chips, self._take)
                stack.callback(recorder.stop)
                self._changed = dict(enumerate(recorder.latest))
                self._csv = CsvFile(csv, recorder.latest)
                origin = min(0.0, self._time + self._offset) - self._offset  # VCD has no time < 0
                self._vcd = VcdFile(vcd, recorder.latest, self._time, origin, _MOST_PULSES)
                self._stack = stack.pop_all()
        except OSError as error:
            raise self._refusal(error) from None
        return self

    def __exit__(self, *_: object) -> None:
        end = self._clock.now
        try:
            with self._stack:
                self._hand_over()
                if self._error:
                    raise self._error
                self._csv.finish(end + self._offset)
                self._vcd.finish(end)
                self._page.write(self._html, end + self._offset)
                for file in self._files:  # so that none takes its name unless all are whole
                    file.flush()
        except OSError as error:
            raise self._refusal(error) from None

    def note(self, kind: NoteKind, text: str, time: float | None = None) -> None:
        """Put a line on the page, at `time` on the simulator's clock, or else now."""
        self._page.note(kind, (self._clock.now if time is None else time) + self._offset, text)

    def i2c(self, address: int, written: bytes, read: bytes | None) -> None:
        """Note a transfer. `read` is None after a NACK."""
        self.note(
            "bus", self._i2c_words(address, bytes(written), read if read is None else bytes(read))
        )

    def spi(self, data: bytes) -> None:
        """Note a frame, as it was on MOSI."""
        self.note("bus", spi_words(self._board, data))

    def _take(self, chip: int, sample: Sample) -> None:
        if sample.time > self._time:
            self._hand_over()
            self._time = sample.time
        self._changed[chip] = sample

    def _hand_over(self) -> None:
        """All that changed at one instant is one row."""
        changed, self._changed = dict(sorted(self._changed.items())), {}
        if self._error:
            return
        try:
            self._page.change(self._time + self._offset, changed)
            self._csv.change(self._time + self._offset, changed)
            self._vcd.change(self._time, changed)
        except OSError as error:
            self._error = error

    def _refusal(self, error: OSError) -> InputError:
        return InputError(f"{self.page.parent}: the timeline cannot be written: {error.strerror}")


class CsvFile:
    """A row holds until the next one. The last row marks the end of the run."""

    def __init__(self, file: TextIO, samples: Sequence[Sample]) -> None:
        self._file = file
        self._currents, self._vouts = [""] * len(samples), [""] * len(samples)
        self._time = self._values = ""
        channels = [f"ch{n}_mA" for n in range(len(samples) * len(samples[0].channels))]
        vouts = [f"vout{chip or ''}_V" for chip in range(len(samples))]
        file.write(",".join(["time_s", *channels, *vouts]) + "\n")

    def change(self, time: float, changed: Mapping[int, Sample]) -> None:
        """Take the chips that changed at `time`."""
        for chip, sample in changed.items():
            self._currents[chip] = ",".join([f"{each.current:.6g}" for each in sample.channels])
            self._vouts[chip] = f"{sample.vout:.6g}"
        values = ",".join(self._currents + self._vouts)
        if values != self._values:
            self._time, self._values = f"{time:.9f}", values
            self._file.write(f"{self._time},{values}\n")

    def finish(self, end: float) -> None:
        if f"{end:.9f}" != self._time:
            self._file.write(f"{end:.9f},{self._values}\n")
