"""Writes the pins of virtual FT232Hs as a VCD file, for sigrok's decoders or a waveform viewer."""

import functools
import os
from collections.abc import Sequence
from pathlib import Path

from vcd import VCDWriter

from isl976xx_boards.writing import whole_file
from isl976xx_sim.record.vcd_file import NOTICE
from isl976xx_sim.virtual.header import Header


class PinLog:
    """Every edge on the headers' wires, from now until `save`."""

    def __init__(self, headers: Sequence[Header], now: float) -> None:
        self._start = now
        self._changes: list[tuple[float, str, bool]] = []
        self._levels: dict[str, bool] = {}
        for header in headers:
            header.watcher = functools.partial(self._note, header)
            self._note(header, now, header.sense(now))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file, in steps of 10 ns."""
        with whole_file(Path(path)) as file, VCDWriter(file, "10 ns", comment=NOTICE) as writer:
            wires = {name: writer.register_var("bench", name, "wire", 1) for name in self._levels}
            tick = 0
            for time, name, level in sorted(self._changes, key=lambda change: change[0]):
                tick = round((time - self._start) * 1e8)
                writer.change(wires[name], tick, level)
            writer.flush(tick + 1000)

    def _note(self, header: Header, time: float, levels: int) -> None:
        for name, mask in header.signals.items():
            level = bool(levels & mask)
            if self._levels.get(name) != level:
                self._levels[name] = level
                self._changes.append((time, name, level))
