"""Reads a result.json, and refuses one that no run could have written."""

import functools
import json
import os
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, NamedTuple

from isl976xx_boards import FileError
from isl976xx_boards.toml_file import read_text
from isl976xx_hil.results.result import FORMAT, VERDICTS, Check, Result, Verdict

MAX_BYTES = 50_000_000
MAX_VALUES = 2_000_000  # a whole plan has about 15,000
MAX_CHECKS = 50_000
MAX_DEPTH = 8

_NUMBERS = (int, float)
_ANY = (-1e30, 1e30)
_SECONDS, _INDEX = (0, 1e7), (0, MAX_VALUES)
# What a number can be, by its key. NaN is in no range.
_RANGES: dict[str, tuple[float, float]] = {
    "time": _SECONDS,
    "bench_time": _SECONDS,
    "since": _INDEX,
    "after": _INDEX,
    "duty": (0, 1),
    "hertz": (0, 1e9),
    "volts": (0, 1000),
    "channel": (0, 0xFFFF),
    "leds": (0, 100),
}
_RATIOS = ("matching", "line", "step")  # on a dead chip these and their errors divide by noise
# The JSON types of a field, and of its items if it is a list
_TYPES: dict[object, tuple[tuple[type, ...], tuple[type, ...]]] = {
    str: ((str,), ()),
    Verdict: ((str,), ()),
    bool: ((bool,), ()),
    int: ((int,), ()),
    float: (_NUMBERS, ()),
    float | None: ((*_NUMBERS, type(None)), ()),
    dict[str, Any]: ((dict,), ()),
    tuple[float, ...]: ((list,), (*_NUMBERS, bool)),
    tuple[str, ...]: ((list,), (str,)),
    list[str]: ((list,), (str,)),
}


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result.json of this release or an earlier one.

    Raises `FileError` for one that is damaged, that holds a number that no run could give, or that
    is past a limit: 50 MB, 2,000,000 values or 50,000 checks.
    """
    data = _parse(Path(path))
    try:
        checks = [_check(item, f"checks[{n}]") for n, item in enumerate(data["checks"])]
        result: Result = _build(Result, data | {"checks": []}, "")
        _check_any(result.board, "board")
        _check_any(result.bench, "bench")
        for seconds in result.durations.values():
            if type(seconds) not in _NUMBERS or not 0 <= seconds <= _SECONDS[1]:
                raise ValueError("durations: expected the seconds of each scenario")
        for n, stimulus in enumerate(result.stimuli):
            _check_stimulus(stimulus, f"stimuli[{n}]")
    except ValueError as error:
        raise FileError(f"{path}: {error}") from None
    result.checks = checks
    return result


def _parse(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_BYTES)
    if sum(map(text.count, ",[{")) > MAX_VALUES:  # parsed, each could take 200 bytes
        raise FileError(f"{path}: has more than the limit of {MAX_VALUES:,} values")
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
    if len(data["checks"]) > MAX_CHECKS:
        raise FileError(f"{path}: has more than the limit of {MAX_CHECKS:,} checks")
    return dict(data)


def _check(data: object, where: str) -> Check:
    if not isinstance(data, dict):
        raise ValueError(f"{where}: expected an object")
    check: Check = _build(Check, data, f"{where}: ")
    if check.verdict not in VERDICTS:
        raise ValueError(f"{where}: verdict: expected one of {', '.join(VERDICTS)}")
    if check.probe not in _RATIOS and not 0 <= check.error <= 1000 + abs(check.measured or 0):
        raise ValueError(f"{where}: error: no instrument has an error of {check.error:g}")
    if check.probe != "range" and not all(0 <= each <= 0xFFFF for each in check.arguments):
        raise ValueError(f"{where}: arguments: expected channels, counts and masks")
    return check


class _Field(NamedTuple):
    name: str
    required: bool
    types: tuple[type, ...]
    item_types: tuple[type, ...]
    low: float
    high: float


@functools.cache
def _fields(kind: Any) -> list[_Field]:
    return [
        _Field(
            each.name,
            each.default is MISSING and each.default_factory is MISSING,
            *_TYPES.get(each.type, ((list,), (dict,))),
            *_RANGES.get(each.name, _ANY),
        )
        for each in fields(kind)
    ]


def _build(kind: Any, data: dict[str, Any], where: str) -> Any:
    values = {}
    for name, required, types, item_types, low, high in _fields(kind):
        if name not in data:
            if required:
                raise ValueError(f"{where}{name}: is missing")
            continue
        value = data[name]
        found = type(value)
        if found not in types:
            raise ValueError(f"{where}{name}: is of the wrong kind")
        if found is list:
            for item in value:
                if type(item) not in item_types:
                    raise ValueError(f"{where}{name}: holds a value of the wrong kind")
                if type(item) in _NUMBERS and not low <= item <= high:
                    raise _impossible(where, name, item)
            value = tuple(value) if kind is Check else value
        elif found in _NUMBERS and not low <= value <= high:
            raise _impossible(where, name, value)
        values[name] = value
    return kind(**values)


def _check_stimulus(data: dict[str, Any], where: str) -> None:
    for key, value in data.items():
        if key in _RANGES:
            low, high = _RANGES[key]
            if type(value) not in _NUMBERS or not low <= value <= high:
                raise _impossible(f"{where}: ", key, value)
        elif key in ("write", "read"):
            try:
                bytes.fromhex(value)
            except (TypeError, ValueError):
                raise ValueError(f"{where}: {key}: expected bytes in hexadecimal") from None
        elif type(value) not in (str, bool):
            _check_any(value, where)


def _check_any(value: Any, where: str, depth: int = 0) -> None:
    """The numbers within a value that has no fixed shape, such as the bench's description."""
    if depth > MAX_DEPTH:
        raise ValueError(f"{where}: is nested past the limit of {MAX_DEPTH} levels")
    if type(value) in _NUMBERS and not _ANY[0] <= value <= _ANY[1]:
        raise _impossible("", where, value)
    if type(value) in (list, dict):
        for item in value.values() if type(value) is dict else value:
            _check_any(item, where, depth + 1)


def _impossible(where: str, key: str, value: object) -> ValueError:
    low, high = _RANGES.get(key, _ANY)
    return ValueError(f"{where}{key}: {value!s:.24} is not from {low:g} to {high:g}")
