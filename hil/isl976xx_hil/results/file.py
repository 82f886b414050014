"""Reads a result.json, and refuses one that no run could have written."""

import json
import os
import re
from pathlib import Path
from typing import Any

import msgspec

from isl976xx_boards import FileError
from isl976xx_boards.toml_file import read_text
from isl976xx_hil.results.result import BUS_RANGE, FORMAT, SHUNT_RANGE, Result

MAX_BYTES = 50_000_000
MAX_VALUES = 2_000_000  # a whole plan has about 15,000
MAX_CHECKS = 50_000
MAX_DEPTH = 8
_RATIOS = ("matching", "line", "step")  # on a dead chip these and their errors divide by noise


class _Item(msgspec.Struct):
    """An object whose keys are passed over."""


class _Outline(msgspec.Struct):
    format: object = None
    checks: list[_Item] | None = None
    stimuli: list[_Item] | None = None


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result.json of this release or an earlier one.

    Raises `FileError` for one that is damaged, that holds a number that no run could give, or that
    is past a limit: 50 MB, 2,000,000 values or 50,000 checks.
    """
    text = read_text(Path(path), MAX_BYTES)
    try:
        _check_outline(text)
        result: Result = _decode(text, Result)
        _check_plausible(result)
        result.ranges = result.ranges or _early_ranges(result)
    except msgspec.ValidationError as error:
        problem, _, place = str(error).partition(" - at `$.")
        keys = re.sub(r"\[(\d+|\.\.\.)\]$", "", place.rstrip("`")).split(".") if place else []
        raise FileError(": ".join([str(path), *keys, problem[:200]])) from None
    except ValueError as error:
        raise FileError(f"{path}: {error}") from None
    return result


def _early_ranges(result: Result) -> dict[str, float]:
    match result.bench_setup:
        case {"sensor": {"shunt": float(ohms)}} if ohms > 1e-6 and "sensor" in result.bench:
            return {"mA": 1000 * (SHUNT_RANGE / ohms), "V": BUS_RANGE}
    return {}


def _decode(text: str, kind: Any) -> Any:
    try:
        return msgspec.json.decode(text, type=kind)
    except msgspec.ValidationError:
        raise
    except (msgspec.DecodeError, RecursionError):
        pass  # json is slower, but reads all that it writes, such as half a surrogate pair
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is cut off, or is not JSON: {error}") from None
    return msgspec.convert(data, kind)


def _check_outline(text: str) -> None:
    # Parsed, each value could take 200 bytes.
    if len(text) > MAX_VALUES and sum(map(text.count, ",[{")) > MAX_VALUES:
        raise ValueError(f"has more than the limit of {MAX_VALUES:,} values")
    outline = _decode(text, _Outline | list[object])
    version = outline.format if isinstance(outline, _Outline) else None
    if type(version) is not int or version < 1:
        raise ValueError("format: expected a whole number; this is no result of isl976xx")
    if version > FORMAT:
        raise ValueError(f"format: {version} is newer than this release reads; upgrade isl976xx")
    if outline.checks is None or outline.stimuli is None:
        raise ValueError("expected lists of checks and of stimuli")
    if len(outline.checks) > MAX_CHECKS:
        raise ValueError(f"has more than the limit of {MAX_CHECKS:,} checks")


def _check_plausible(result: Result) -> None:
    """What the types alone do not rule out."""
    for n, check in enumerate(result.checks):
        if check.probe not in _RATIOS and not 0 <= check.error <= 1000 + abs(check.measured or 0):
            raise ValueError(f"checks[{n}]: error: no instrument has an error of {check.error:g}")
        for each in () if check.probe in ("range", "difference") else check.arguments:
            if not 0 <= each <= 0xFFFF:
                raise ValueError(f"checks[{n}]: arguments: expected channels, counts and masks")
    for key in ("board", "bench", "bench_file", "bench_setup"):
        _check_numbers(getattr(result, key), key)


def _check_numbers(value: object, where: str, depth: int = 0) -> None:
    """Within a value that has no fixed shape, such as the bench's description."""
    if depth > MAX_DEPTH:
        raise ValueError(f"{where}: is nested past the limit of {MAX_DEPTH} levels")
    if isinstance(value, int | float) and not abs(value) <= 1e30:
        raise ValueError(f"{where}: {value!s:.24} is not within ±1e30")
    if isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            _check_numbers(item, where, depth + 1)
