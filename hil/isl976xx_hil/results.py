"""What a run leaves behind, and its file: result.json."""

import json
import os
from collections import Counter
from dataclasses import MISSING, asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from isl976xx_boards import FileError
from isl976xx_boards.toml_file import read_text

FORMAT = 1
NOTICE = "Virtual bench: no hardware was measured."
MAX_BYTES = 50_000_000
Verdict = Literal["pass", "fail", "skip", "open"]
VERDICTS: tuple[Verdict, ...] = ("pass", "fail", "skip", "open")


@dataclass(frozen=True, kw_only=True)
class Check:
    """One observation and, once it has been judged, its verdict."""

    name: str
    scenario: str = ""
    verdict: Verdict = "skip"
    measured: float | None = None
    expected: float | None = None  # what the reference predicts
    low: float | None = None
    high: float | None = None
    unit: str = ""
    source: str = ""  # of the tolerance
    needs: str = ""  # for a skip: the instrument that it would take
    question: str = ""  # the open question that this observes
    shown: tuple[str, ...] = ()  # the readings of it that fit the measurement

    # What it takes to judge it again
    probe: str = ""
    arguments: tuple[float, ...] = ()
    asked: float | None = None  # what the scenario asked for
    error: float = 0.0  # of the instrument
    basis: str = ""  # where the datasheet describes the behaviour
    time: float = 0.0
    since: int = 0  # the stimuli since the check before run from here...
    after: int = 0  # ...to here
    x: float | None = None  # its place in its scenario's sweep


@dataclass(kw_only=True)
class Result:
    """One run. `problem` says why it ended early, if it did."""

    hardware: bool
    board: dict[str, Any]  # name, part, and the board file's own tables
    bench: dict[str, Any]
    software: str = ""
    host: str = ""
    started: str = ""
    finished: str = ""
    problem: str = ""
    warnings: list[str] = field(default_factory=list)
    stimuli: list[dict[str, Any]] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)

    @property
    def counts(self) -> dict[Verdict, int]:
        """How many checks have each verdict."""
        counted = Counter(check.verdict for check in self.checks)
        return {verdict: counted[verdict] for verdict in VERDICTS}

    @property
    def failures(self) -> list[Check]:
        """The checks that failed."""
        return [check for check in self.checks if check.verdict == "fail"]

    @property
    def verdict(self) -> Literal["pass", "fail", "incomplete"]:
        """A run passes if it finished, something passed and nothing failed."""
        if self.failures:
            return "fail"
        return "incomplete" if self.problem or not self.counts["pass"] else "pass"

    @property
    def notice(self) -> str:
        """What every output of a virtual run must say."""
        return "" if self.hardware else NOTICE

    def to_json(self) -> str:
        """The text of result.json, with a line for each stimulus and each check."""
        data = {"format": FORMAT, "verdict": self.verdict, "notice": self.notice, **asdict(self)}
        lines = []
        for key, value in data.items():
            text = json.dumps(value, default=str)
            if isinstance(value, list) and value:
                text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
            lines.append(f' "{key}": {text}')
        return "{\n" + ",\n".join(lines) + "\n}\n"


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
