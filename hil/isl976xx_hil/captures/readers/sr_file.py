"""Reads sigrok's own format, .sr: a zip of raw samples, with their names and rate in `metadata`."""

import array
import configparser
import contextlib
import functools
import heapq
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

from isl976xx_boards import FileError, parse_quantity
from isl976xx_hil.captures.readers.analog import Comparator, Histogram
from isl976xx_hil.captures.readers.trace import FORMATS, Hints, LevelChange, Trace, indexed

_BLOCK = 1 << 16  # samples
_LONGEST_METADATA = 1 << 20
_NOT_ZERO = bytes([0] + [1] * 255)


def read_sr(path: Path, hints: Hints) -> Trace:
    """The logic channels, and then the analog ones."""
    with _opened(path) as archive:
        stored = _Samples(archive, hints)
        histograms = {number: stored.histogram(archive, number) for number in stored.analog}
    indexes = indexed([*stored.logic.values(), *stored.analog.values()])
    first = len(stored.logic)

    def changes(wanted: Collection[int]) -> Iterator[LevelChange]:
        with _opened(path) as archive:
            bits = {n - 1: index for index, n in enumerate(stored.logic) if index in wanted}
            streams = [stored.logic_changes(archive, bits)] if bits else []
            for index, number in enumerate(stored.analog, first):
                if index in wanted:
                    comparator = histograms[number].comparator(hints.threshold)
                    streams.append(stored.analog_changes(archive, number, index, comparator))
            yield from heapq.merge(*streams) if len(streams) != 1 else streams[0]
            yield stored.length / stored.rate, -1, "x"

    notes = [
        f"{name}: {histogram.comparator(hints.threshold).words}"
        for name, histogram in zip(list(indexes)[first:], histograms.values(), strict=True)
    ]
    return Trace(indexes, 1 / stored.rate, changes, notes)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except _Unusable as error:
        raise FileError(f"{path}: {error}") from None
    except (OSError, EOFError, RuntimeError, UnicodeError, zipfile.BadZipFile, zlib.error) as error:
        raise FileError(f"{path}: is damaged or cut off: {error}") from None


class _Unusable(Exception):
    """The zip is sound, but what is in it is not."""


class _Samples:
    """`logic` and `analog` have the channels' names by their numbers, which count from 1."""

    def __init__(self, archive: zipfile.ZipFile, hints: Hints) -> None:
        device = _device(archive)
        try:  # sigrok takes a prefix in either case, and some of its files have "2 mHz" for 2 MHz
            rate = parse_quantity(device.get("samplerate", "").upper(), "Hz")
        except ValueError:
            rate = 0
        self.rate = rate if 1e-3 <= rate <= 1e12 else hints.samplerate or 0
        if not self.rate:
            raise _Unusable("has no sample rate; give it with --samplerate")
        self._stem, unit = device.get("capturefile", "logic-1"), device.get("unitsize", "1")
        self._unit = int(unit) if re.fullmatch("[1-9][0-9]?", unit) else 0
        self.logic = _numbered(device, "probe") if _chunks(archive, self._stem) else {}
        self.analog = {
            number: name
            for number, name in _numbered(device, "analog").items()
            if _chunks(archive, f"analog-1-{number}")
        }
        if self.logic and not self._unit:
            raise _Unusable(f"has a unitsize of {unit[:20]!r}, which is not a number of bytes")
        # A driver may name more channels than it stores.
        self.logic = {n: name for n, name in self.logic.items() if n <= 8 * self._unit}
        stems = {f"analog-1-{number}": 4 for number in self.analog}
        stems |= {self._stem: self._unit} if self.logic else {}
        sizes = [sum(c.file_size for c in _chunks(archive, stem)) // n for stem, n in stems.items()]
        self.length = max(sizes, default=0)
        if not self.length:
            raise _Unusable("the capture has no samples")
        # A last chunk with a damaged name leaves no gap. Opening it checks the name's second copy.
        for member in archive.infolist():
            archive.open(member).close()

    def logic_changes(
        self, archive: zipfile.ZipFile, bits: dict[int, int]
    ) -> Iterator[LevelChange]:
        """Each block is compared with itself one sample later, as one long integer."""
        unit, rate = self._unit, self.rate
        mask = sum(1 << bit for bit in bits)
        masks = int.from_bytes(mask.to_bytes(unit, "little") * _BLOCK, "little")
        before, passed = b"", 0
        for block in _blocks(archive, self._stem, unit):
            before = before or bytes(byte ^ 0xFF for byte in block[:unit])
            earlier = before + block[:-unit]
            if block != earlier:
                apart = int.from_bytes(block, "little") ^ int.from_bytes(earlier, "little")
                flips = (apart & masks).to_bytes(len(block), "little")
                marks, place = flips.translate(_NOT_ZERO), -1
                while (place := marks.find(1, place + 1)) >= 0:
                    sample, byte = divmod(place, unit)
                    for bit in _bits_of(flips[place]):
                        level = "01"[block[place] >> bit & 1]
                        yield (passed + sample) / rate, bits[8 * byte + bit], level
            before, passed = block[-unit:], passed + len(block) // unit

    def histogram(self, archive: zipfile.ZipFile, number: int) -> Histogram:
        histogram = Histogram()
        for block in _volts(archive, number):
            histogram.add(Counter(block))
        return histogram

    def analog_changes(
        self, archive: zipfile.ZipFile, number: int, index: int, comparator: Comparator
    ) -> Iterator[LevelChange]:
        before = ""
        samples = (volts for block in _volts(archive, number) for volts in block)
        for sample, level in enumerate(map(comparator.level, samples)):
            if level != before:
                yield sample / self.rate, index, (before := level)


def _device(archive: zipfile.ZipFile) -> dict[str, str]:
    if "metadata" not in archive.namelist():
        raise _Unusable(f"is a zip, but not one of sigrok's; {FORMATS}")
    parser = configparser.ConfigParser(interpolation=None, strict=False, delimiters="=")
    with archive.open("metadata") as file:
        try:
            parser.read_string(file.read(_LONGEST_METADATA).decode(errors="replace"))
            return dict(parser["device 1"])
        except (configparser.Error, KeyError):
            raise _Unusable("its metadata describes no device") from None


def _numbered(device: dict[str, str], key: str) -> dict[int, str]:
    found = ((re.fullmatch(rf"{key}([1-9][0-9]{{0,3}})", each), each) for each in device)
    return dict(sorted((int(match[1]), device[each]) for match, each in found if match))


def _chunks(archive: zipfile.ZipFile, stem: str) -> list[zipfile.ZipInfo]:
    """The samples are in `stem`, or in `stem`-1, `stem`-2 and so on."""
    pattern = re.compile(re.escape(stem) + "(-[0-9]+)?")
    chunks = [chunk for chunk in archive.infolist() if pattern.fullmatch(chunk.filename)]
    chunks.sort(key=lambda chunk: (len(chunk.filename), chunk.filename))
    names = [chunk.filename for chunk in chunks]
    for number, name in enumerate([] if names == [stem] else names, 1):
        if name != (expected := f"{stem}-{number}"):
            fault = f"{name} is one too many" if expected in names else f"{expected} is missing"
            raise _Unusable(f"is damaged: of its chunks of samples, {fault}; save it again")
    return chunks


def _blocks(archive: zipfile.ZipFile, stem: str, unit: int) -> Iterator[bytes]:
    rest = b""
    for chunk in _chunks(archive, stem):
        with archive.open(chunk) as file:
            while more := file.read(_BLOCK * unit - len(rest)):
                block = rest + more
                whole = len(block) - len(block) % unit
                rest = block[whole:]
                if whole:
                    yield block[:whole]


def _volts(archive: zipfile.ZipFile, number: int) -> Iterator["array.array[float]"]:
    for block in _blocks(archive, f"analog-1-{number}", 4):
        yield array.array("f", block)


@functools.cache
def _bits_of(byte: int) -> tuple[int, ...]:
    return tuple(bit for bit in range(8) if byte >> bit & 1)
