"""A limits file: a user's own limits for any check, and waivers, each with its reason."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from isl976xx_boards import Board, find_part, parse_quantity
from isl976xx_boards.board_file import readings_in
from isl976xx_boards.errors import InputError
from isl976xx_boards.toml_file import Table, parse_table, read_text
from isl976xx_boards.units import parse_integer
from isl976xx_hil.judge.observations import OUTPUT_VOLTS
from isl976xx_hil.results import RATINGS, Check

FORMAT = 1
AUTHORITY = "limits file"
_MOST_ENTRIES = 20_000
# The units of checks that take an SI prefix: the base unit, and how many of theirs it is
_SCALED = {"mA": ("A", 1e3), "V": ("V", 1), "ms": ("s", 1e3), "kHz": ("Hz", 1e-3), "Hz": ("Hz", 1)}


class LimitsFile:
    """With no `text` it changes nothing. `board` has its readings, and `entries` its checks."""

    def __init__(
        self, board: Board, text: str = "", origin: str = "the stored limits file"
    ) -> None:
        self.board, self.text = board, text
        self.entries: dict[str, Table] = {}
        if not text:
            return
        file = parse_table(text, origin, _MOST_ENTRIES)
        file.check_format(FORMAT)
        file.only("format", "part", "readings", "checks")
        code = file.text("part")
        try:
            part = find_part(code)
        except InputError as error:
            file.fail("part", str(error))
        if part.name != board.part.name:
            file.fail("part", f"is for an {part.name}, and this board has an {board.part.name}")
        readings = readings_in(file, part)
        for name in readings.keys() & board.pinned.keys():
            if readings[name] != board.pinned[name]:
                file.fail(f"readings.{name}", f'the board file has "{board.pinned[name]}"')
        self.board = board.with_readings(readings)
        for name, keys in file.table("checks").data.items():
            if not isinstance(keys, Mapping) or key_of(name) in self.entries:
                file.fail(f'checks."{name}"', 'expected one table for it, as in [checks."NAME"]')
            self.entries[key_of(name)] = _entry(name, Table(keys, origin, f'checks."{name}".'))

    def apply(self, check: Check) -> Check:
        """A check that the model has judged, with the verdict of this file."""
        entry = self.entries.get(key_of(check.name))
        if "::" in check.scenario:  # pytest's reports put each test's name in front
            entry = entry or self.entries.get(
                key_of(check.name.removeprefix(f"{check.scenario}: "))
            )
        if not entry or check.measured is None:
            return check
        if "waive" in entry:
            return replace(check, verdict="waived", limit=AUTHORITY, source=entry.text("reason"))
        low, high = (_limit(entry, side, check) for side in ("low", "high"))
        if low > high:
            entry.fail("low", f"{low:g} is above the high limit of {high:g} {check.unit}")
        if high > max(check.high or 0, rating(self.board, check)):
            entry.fail("high", f"is above the rating of {rating(self.board, check):g} {check.unit}")
        was = f"{check.limit or 'modelled'} limit, {check.low or 0:.5g} to {check.high or 0:.5g}"
        return replace(
            check,
            verdict=("open" if check.shown else "pass")
            if low <= check.measured <= high
            else "fail",
            low=low,
            high=high,
            limit=AUTHORITY,
            source=f"{entry.text('reason')}; in place of the {was} {check.unit}".strip(),
        )


def load_limits(path: "str | os.PathLike[str] | None", board: Board) -> LimitsFile:
    return LimitsFile(board, read_text(Path(path)) or " ", str(path)) if path else LimitsFile(board)


def key_of(name: str) -> str:
    """A check's name, whatever its letter case and spacing."""
    return " ".join(name.casefold().split())


def rating(board: Board, check: Check) -> float:
    """The highest limit that a check may be given."""
    if check.probe == "current":
        return 1000 * board.max_current * (board.strings if check.channel is None else 1)
    return board.part.vout_max.high if check.probe in OUTPUT_VOLTS else 1e30


def _entry(name: str, entry: Table) -> Table:
    entry.only("low", "high", "waive", "reason")
    if key_of(name).startswith(f"{RATINGS}:"):
        entry.fail("", "is a safety stop, which nothing can change")
    if not entry.text("reason"):
        entry.fail("reason", "is empty; say why, for the reports")
    if ("waive" in entry) == ("low" in entry or "high" in entry) or not entry.flag("waive", True):
        entry.fail("", "expected low, high or both, or else waive = true")
    return entry


def _limit(entry: Table, side: str, check: Check) -> float:
    """A bare number is in the check's own unit. A side that is left out stays as it was."""
    if side not in entry:
        return getattr(check, side) or 0.0
    text, unit = str(entry.get(side, "a limit")).strip(), check.unit
    try:
        if unit == "hex":
            return parse_integer(text, 0, 255)
        if unit in _SCALED and text[-1:].isalpha():
            return parse_quantity(text, _SCALED[unit][0]) * _SCALED[unit][1]
        if unit in ("ratio", "of the mean", "of a period") and text.endswith("%"):
            return parse_quantity(text, "%")
        number = text.lower().removesuffix(unit.lower()).strip()
        if not number[-1:].isdigit():
            raise InputError(f"{text!r} is not a number in this check's unit, {unit or 'none'}")
        return parse_quantity(number, "V")  # which any bare number is valid as
    except InputError as error:
        entry.fail(side, str(error))
