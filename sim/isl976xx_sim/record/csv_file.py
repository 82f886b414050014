"""timeline.csv: each channel's mean current and each chip's VOUT, with a row at each change."""

from collections.abc import Mapping, Sequence
from typing import TextIO

from isl976xx_sim.record.recorder import Sample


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
        """The run ends here."""
        if f"{end:.9f}" != self._time:
            self._file.write(f"{end:.9f},{self._values}\n")
