"""Reads the TOML files that people write, and says what is wrong with one, and where."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from isl976xx_boards.errors import InputError
from isl976xx_boards.units import format_quantity, parse_integer, parse_quantity

MAX_BYTES = 1_000_000
MAX_ENTRIES = 500  # the fullest board file has about a hundred
MAX_WORD = 1000
WESTERN = "isl976xx-cp1252"  # a codec error handler: bytes that are not UTF-8 are Windows-1252

# A comment, or text in any of TOML's four kinds of quotes. The end may be missing.
_NOT_SYNTAX = re.compile(
    r'#.*|"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?"
)


def _western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(WESTERN, _western)


class FileError(InputError):
    """A file cannot be used. The message names the file and the cause."""


class BadKeyError(FileError):
    """One key is at fault. `table` is the name of the table that it is in."""

    def __init__(self, message: str, table: str = "") -> None:
        super().__init__(message)
        self.table = table


class Range(NamedTuple):
    """What a key can plausibly hold. It catches a missing prefix, or m for M."""

    unit: str
    low: float
    high: float

    def parse(self, value: Any) -> float:
        """Read a value, or raise ValueError that says what was expected."""
        low, high = (format_quantity(end, self.unit) for end in (self.low, self.high))
        try:
            number = parse_quantity(value, self.unit)
        except ValueError as error:
            raise InputError(f"{error}; expected {low} to {high}") from None
        if not self.low <= number <= self.high:
            found = format_quantity(number, self.unit)
            raise InputError(f"{value!r} reads as {found}; expected {low} to {high}")
        return number


def encoding_of(start: bytes) -> str:
    """The encoding that a text file's first bytes show. UTF-8 if they show none."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """Read a file saved as UTF-8, UTF-16 or Windows-1252, with any line endings."""
    data = bytearray()
    try:
        with path.open("rb") as file:
            while len(data) <= limit and (block := file.read(1 << 16)):
                data += block
    except OSError as error:
        raise FileError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise FileError(f"{path}: is larger than the limit of {limit // 1_000_000} MB")
    encoding = encoding_of(bytes(data[:4]))
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise FileError(f"{path}: is not text, or is cut off; save it as UTF-8") from None
        text = data.decode(encoding, errors=WESTERN)
        for number, line in enumerate(data.decode(encoding, errors="replace").splitlines(), 1):
            if "\ufffd" * 3 in line.partition("#")[0]:  # no Western word has so many accents
                problem = "is neither UTF-8 nor Windows-1252; save it as UTF-8"
                raise FileError(f"{path}: line {number}: {problem}") from None
    return re.sub(r"\r\r*\n?", "\n", text).rstrip("\x1a")


def read_table(path: Path) -> "Table":
    return parse_table(read_text(path), str(path))


def parse_table(text: str, path: str, most_entries: int = MAX_ENTRIES) -> "Table":
    text = text.replace("\xa0", " ")  # no-break spaces come with text from a web page
    _check_size(path, text, most_entries)
    try:
        return Table(tomllib.loads(text), path)
    except (ValueError, RecursionError) as error:
        where = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1].strip()[:80] if where else ""
        hint = f' in {line!r}; a value with a unit goes in plain quotes, as in rset = "20k5"'
        raise FileError(f"{path}: is not valid TOML: {error}{hint if line else ''}") from None


def _check_size(path: str, text: str, most_entries: int) -> None:
    """The parser's memory grows with the square of a dotted key's length, so this comes first."""
    syntax = _NOT_SYNTAX.sub(" ", text)
    if sum(map(syntax.count, "=.[{")) > most_entries:
        raise FileError(f"{path}: has more than the limit of {most_entries} keys, tables and lists")
    if any(line.count(".") > MAX_ENTRIES for line in syntax.splitlines()):
        raise FileError(f"{path}: has a line past the limit of {MAX_ENTRIES} keys")
    if any(len(word) > MAX_WORD for word in re.findall(r"\w+", syntax)):
        raise FileError(f"{path}: has a key or a number past the limit of {MAX_WORD} characters")


class Table:
    """One TOML table. Keys are read in any letter case."""

    def __init__(self, data: Mapping[str, Any], origin: str, prefix: str = "") -> None:
        self.origin = origin
        self.data = data
        self._prefix = prefix
        self._values: dict[str, Any] = {}
        for key, value in data.items():
            name = key.strip().lower().replace("-", "_")
            if name in self._values:
                self.fail(name, "is given twice")
            self._values[name] = value

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def fail(self, key: str, problem: str) -> NoReturn:
        """Refuse the file because of one key."""
        problem = problem if len(problem) < 500 else f"{problem[:250]} ... {problem[-200:]}"
        message = f"{self.origin}: {(self._prefix + key).removesuffix('.')}: {problem}"
        raise BadKeyError(message, self._prefix.removesuffix("."))

    def only(self, *keys: str) -> "Table":
        """Refuse any other key."""
        for key in self._values:
            if key not in keys:
                close = difflib.get_close_matches(key[:64], keys, 1)
                guess = f" (did you mean {close[0]}?)" if close else ""
                expected = f"one of {', '.join(keys)}" if keys else "no keys here"
                self.fail(key[:64], f"unknown key{guess}; expected {expected}")
        return self

    def check_format(self, newest: int) -> None:
        """Refuse a file from a later release."""
        if self.integer("format", 1, 10**6, 1) > newest:
            self.fail("format", f"is newer than this release reads ({newest}); upgrade isl976xx")

    def get(self, key: str, expected: str, default: Any = None) -> Any:
        """A key's value as TOML gave it. With no default, the key is required."""
        if key not in self._values and default is None:
            self.fail(key, f"is missing; expected {expected}")
        return self._values.get(key, default)

    def table(self, key: str) -> "Table":
        """A table within this one, empty if absent."""
        value = self._values.get(key, {})
        if not isinstance(value, Mapping):
            self.fail(key, f"expected a table, as in [{self._prefix}{key}]")
        return Table(value, self.origin, f"{self._prefix}{key}.")

    def text(self, key: str, default: str | None = None) -> str:
        """Text, trimmed."""
        value = self.get(key, "text in quotes", default)
        if not isinstance(value, str):
            self.fail(key, f"expected text in quotes, not {value!r}")
        return value.strip()

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        """One of `choices`, in any letter case and with any spacing."""
        expected = "one of " + ", ".join(f'"{choice}"' for choice in choices)
        value = self.get(key, expected, default)
        for choice in choices:
            if "".join(choice.lower().split()) == "".join(str(value).lower().split()):
                return choice
        self.fail(key, f"expected {expected}, not {value!r}")

    def flag(self, key: str, default: bool) -> bool:
        """True or false."""
        return self.choice(key, ("true", "false"), str(default)) == "true"

    def integer(self, key: str, low: int, high: int, default: int | None = None) -> int:
        """A whole number."""
        value = self.get(key, f"a whole number from {low} to {high}", default)
        return self._integer(key, value, low, high)

    def integers(self, key: str, low: int, high: int, default: list[int]) -> tuple[int, ...]:
        """A list of whole numbers."""
        return tuple(self._integer(key, item, low, high) for item in self.items(key, default))

    def quantity(self, key: str, allowed: Range, default: float | None = None) -> float:
        """A value with a unit."""
        if key not in self._values and default is not None:
            return default
        return self._quantity(key, self.get(key, f"a value in {allowed.unit}"), allowed)

    def quantities(self, key: str, allowed: Range) -> tuple[float, ...]:
        """A list of values with a unit, empty if absent."""
        return tuple(self._quantity(key, item, allowed) for item in self.items(key, []))

    def items(self, key: str, default: list[Any]) -> list[Any]:
        """A list."""
        value = self._values.get(key, default)
        if not isinstance(value, list):
            self.fail(key, f"expected a list in [brackets], not {value!r}")
        return value

    def _integer(self, key: str, value: Any, low: int, high: int) -> int:
        try:
            return parse_integer(value, low, high)
        except ValueError as error:
            self.fail(key, str(error))

    def _quantity(self, key: str, value: Any, allowed: Range) -> float:
        try:
            return allowed.parse(value)
        except ValueError as error:
            self.fail(key, str(error))
