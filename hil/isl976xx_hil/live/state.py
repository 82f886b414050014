"""The file in which `set --state` keeps what it was asked, for a chip that forgets it."""

import contextlib
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from isl976xx_boards import FileError
from isl976xx_boards.errors import InputError
from isl976xx_boards.toml_file import Table, read_table
from isl976xx_boards.writing import whole_files
from isl976xx_hil.bench.kinds.base import SettableKind, Settings
from isl976xx_hil.live.settings import READERS, Increment
from isl976xx_hil.terminal import complain

FORMAT = 1


class StateFile:
    """If it is `optional`, trouble with the file is a warning, and the file is then left alone."""

    def __init__(self, path: Path | None, chip: str, kind: SettableKind, *, optional: bool) -> None:
        self._path, self._chip, self._kind, self._optional = path, chip, kind, optional

    def recall(self) -> Settings:
        if self._path and os.path.exists(self._path):
            with self._warning():
                return _read(self._path, self._chip, self._kind)
        return {}

    def remember(self, settings: Settings) -> None:
        """Save the settings, whole or not at all."""
        if path := self._path:
            with self._warning(), whole_files(path.parent, path.name) as (file,):
                for name, value in ({"format": FORMAT, "chip": self._chip} | settings).items():
                    text = json.dumps("none" if value is None else value, ensure_ascii=False)
                    file.write(f"{name} = {text}\n")

    @contextlib.contextmanager
    def _warning(self) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            if not self._optional:
                raise
            complain(f"warning: --off is not saved, so a later set may light it again. {error}")
            self._path = None


def _read(path: Path, chip: str, kind: SettableKind) -> Settings:
    """A damaged file has no settings, so that it never stands between a user and the light.

    The file of another chip, or of a later release, is refused.
    """
    try:
        table = read_table(path)
        table.integer("format", 1, 10**6, 1)
        other = table.text("chip")
    except FileError as error:
        return _damaged(path, str(error))
    table.check_format(FORMAT)
    if other != chip:
        table.fail("chip", f"was saved for the {other}, and this is the {chip}")
    try:
        saved = _settings(table, kind.settings)
        kind.apply(kind.simulated_copy(None), saved)  # the driver refuses a bad value
    except ValueError as error:
        return _damaged(path, str(error) if isinstance(error, FileError) else f"{path}: {error}")
    return saved


def _damaged(path: Path, problem: str) -> Settings:
    copy = path.with_name(f"{path.name}.damaged")
    with contextlib.suppress(OSError):
        shutil.copyfile(path, copy)
    complain(f"warning: the saved settings are ignored, and kept as {copy.name}. {problem}")
    return {}


def _settings(table: Table, names: tuple[str, ...]) -> Settings:
    table.only("format", "chip", *names)
    saved: Settings = {}
    for name in (name for name in names if name in table):
        if name == "enabled":
            saved[name] = table.flag(name, True)
            continue
        try:
            saved[name] = READERS[name][0](str(table.get(name, "a value")).strip())
        except ValueError as error:
            table.fail(name, str(error))
        if isinstance(saved[name], Increment):
            table.fail(name, "expected a value, not a step")
    return saved
