"""Reads a result.json."""

import json
import os
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from isl976xx_boards import FileError
from isl976xx_boards.toml_file import read_text
from isl976xx_hil.results import FORMAT, VERDICTS, Check, Result, Verdict

MAX_BYTES = 50_000_000


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result.json."""
    text = read_text(Path(path), MAX_BYTES)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path}: is cut off, or is not JSON: {error}") from None
    version = data.get("format") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise FileError(f"{path}: format: expected a whole number; this is no result of isl976xx")
    if version > FORMAT:
        raise FileError(
            f"{path}: format: {version} is newer than this release reads; upgrade isl976xx"
        )
    if not isinstance(data.get("checks"), list) or "stimuli" not in data:
        raise FileError(f"{path}: expected lists of checks and of stimuli")
    checks = [_build(Check, item, f"{path}: checks[{n}]") for n, item in enumerate(data["checks"])]
    result: Result = _build(Result, data | {"checks": checks}, str(path))
    return result


_JSON_TYPES: dict[object, tuple[type, ...]] = {
    str: (str,),
    bool: (bool,),
    int: (int,),
    float: (int, float),
    float | None: (int, float, type(None)),
    dict[str, Any]: (dict,),
}


def _build(kind: Any, data: Any, where: str) -> Any:
    if not isinstance(data, dict):
        raise FileError(f"{where}: expected an object")
    values = {}
    for each in fields(kind):
        if each.name not in data:
            if each.default is MISSING and each.default_factory is MISSING:
                raise FileError(f"{where}: {each.name}: is missing")
            continue
        value = data[each.name]
        fits = type(value) in _JSON_TYPES.get(each.type, (list,))
        if not (value in VERDICTS if each.type is Verdict else fits):
            raise FileError(f"{where}: {each.name}: {str(value)[:40]!r} is of the wrong kind")
        values[each.name] = tuple(value) if each.default == () else value
    return kind(**values)
