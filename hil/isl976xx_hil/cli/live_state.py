"""The file in which `set --state` keeps what it was asked, for a chip that forgets it."""

import json
import os
from pathlib import Path

from isl976xx_boards.toml_file import read_table
from isl976xx_hil.cli.live_options import READERS, Settings, Step
from isl976xx_hil.reports import whole_files

FORMAT = 1


def recall(path: Path, chip: str, names: tuple[str, ...]) -> Settings:
    """The settings that were saved for this chip. There are none until the file exists."""
    if not os.path.exists(path):
        return {}
    table = read_table(path)
    table.check_format(FORMAT)
    if (other := table.text("chip")) != chip:
        table.fail("chip", f"was saved for the {other}, and this is the {chip}")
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
        if isinstance(saved[name], Step):
            table.fail(name, "expected a value, not a step")
    return saved


def remember(path: Path, chip: str, settings: Settings) -> None:
    """Save the settings, whole or not at all."""
    with whole_files(path.parent, path.name) as (file,):
        for name, value in ({"format": FORMAT, "chip": chip} | settings).items():
            text = json.dumps("none" if value is None else value, ensure_ascii=False)
            file.write(f"{name} = {text}\n")
