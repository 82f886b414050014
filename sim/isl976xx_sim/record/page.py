"""timeline.html: one file that works offline, of bounded size."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any, Literal, TextIO, get_args

from isl976xx_boards import Board
from isl976xx_boards.text import printable, render
from isl976xx_sim.record.recorder import Sample
from isl976xx_sim.record.vcd_file import NOTICE

NoteKind = Literal["violation", "mismatch", "flash", "fault", "event", "output", "bus"]

_MOST_POINTS = 200_000  # of all the tracks together
_MOST_POINTS_A_TRACK = 10_000
_NOTES_AT_EACH_END = 5_000  # of each kind
_LONGEST_NOTE = 400


class Track:
    """Each point is [time, value, lowest, highest], and its value holds until the next point.

    Past `most` points, the changes within each `grain` seconds become one point. That keeps their
    lowest and highest value, so a short flash or dropout still shows.
    """

    def __init__(self, most: int) -> None:
        self.points: list[list[float]] = []
        self.grain = 0.0
        self._most = most

    def add(self, time: float, value: float) -> None:
        """The quantity is `value` from `time` on."""
        points = self.points
        if points and points[-1][1] == value:
            return
        self._merge([time, value, value, value])
        while len(self.points) > self._most:
            points, self.points = self.points, []
            span = points[-1][0] - points[0][0]
            # A power of two, so that each old cell lies within one new one.
            self.grain = 2 * self.grain or 2.0 ** math.floor(math.log2(span / self._most / 64))
            for point in points:
                self._merge(point)

    def _merge(self, point: list[float]) -> None:
        points, grain = self.points, self.grain
        if grain and points and point[0] // grain == points[-1][0] // grain:
            last = points[-1]
            last[1:] = point[1], min(last[2], point[2]), max(last[3], point[3])
        else:
            points.append(point)


class _Notes:
    """The first and the last notes of one kind, and a count of those between."""

    def __init__(self) -> None:
        self.first: list[tuple[float, str]] = []
        self.last: deque[tuple[float, str]] = deque(maxlen=_NOTES_AT_EACH_END)
        self.count = 0

    def add(self, time: float, text: str) -> None:
        self.count += 1
        (self.first if self.count <= _NOTES_AT_EACH_END else self.last).append((time, text))

    def data(self) -> dict[str, Any]:
        notes = [(round(time, 9), text) for time, text in (*self.first, *self.last)]
        left_out, cut = self.count - len(notes), len(self.first)
        return {
            "notes": notes,
            "count": self.count,
            "gap": (notes[cut - 1][0], notes[cut][0], left_out) if left_out else None,
        }


class Page:
    """Gathers what the page shows, and writes it at the end."""

    def __init__(self, board: Board, title: str, start: float) -> None:
        self._board, self._title, self._start = board, title, start
        channels = board.chips * board.part.channels
        most = max(16, min(_MOST_POINTS_A_TRACK, _MOST_POINTS // (2 * channels + board.chips)))
        self._currents = [Track(most) for _ in range(channels)]
        self._faulty = [Track(most) for _ in range(channels)]
        self._vouts = [Track(most) for _ in range(board.chips)]
        self._faults: list[tuple[int, bool, bool]] = [(0, False, False)] * board.chips
        self._notes = {kind: _Notes() for kind in get_args(NoteKind)}

    def note(self, kind: NoteKind, time: float, text: str) -> None:
        """Add a line to the list, and a mark to its kind's lane."""
        cut = text if len(text) <= _LONGEST_NOTE else f"{text[:_LONGEST_NOTE]} ..."
        self._notes[kind].add(time, printable(cut))  # `render` cannot see into JSON's escapes

    def change(self, time: float, changed: Mapping[int, Sample]) -> None:
        """Take the chips that changed at `time`."""
        for chip, sample in changed.items():
            for n, channel in enumerate(sample.channels, chip * len(sample.channels)):
                self._currents[n].add(time, round(channel.current, 4))
            self._vouts[chip].add(time, round(sample.vout, 2))
            faults = (sample.failed, sample.overheated, sample.overcurrent)
            if faults != self._faults[chip]:
                self._fault_changed(time, chip, sample)
                self._faults[chip] = faults

    def write(self, file: TextIO, end: float) -> None:
        """Write the page of a run that ends at `end`."""
        board = self._board
        data = {
            "start": self._start,
            "end": end,
            "chain": board.strapping.control == "spi",
            "currents": [_track_data(track) for track in self._currents],
            "faulty": [_track_data(track) for track in self._faulty],
            "vouts": [_track_data(track) for track in self._vouts],
            "kinds": {kind: notes.data() for kind, notes in self._notes.items()},
        }
        grain = max(track.grain for track in (*self._currents, *self._vouts))
        values = {"title": self._title, "board": board, "grain": grain, "data": data}
        file.write(render("isl976xx_sim.record", "page.html", notice=NOTICE, **values))

    def _fault_changed(self, time: float, chip: int, sample: Sample) -> None:
        failed, overheated, overcurrent = self._faults[chip]
        count = len(sample.channels)
        for n in range(count):
            down = sample.failed >> n & 1
            self._faulty[chip * count + n].add(
                time, int(down or sample.overheated or sample.overcurrent)
            )
            if down != failed >> n & 1:
                name = f"CH{chip * count + n}"
                self.note("fault", time, f"{name} failed" if down else f"{name}'s fault cleared")
        whose = f"chip {chip}: " if self._board.chips > 1 else ""
        for name, now, before in (
            ("over-temperature", sample.overheated, overheated),
            ("overcurrent", sample.overcurrent, overcurrent),
        ):
            if now != before:
                self.note("fault", time, f"{whose}{name}{'' if now else ' cleared'}")


def _track_data(track: Track) -> list[list[float]]:
    """A point that is only one change leaves its lowest and highest value out."""
    return [
        [round(time, 9), value] if low == high else [round(time, 9), value, low, high]
        for time, value, low, high in track.points
    ]
