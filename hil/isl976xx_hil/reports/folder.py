"""The folder of a run, and the files that it leaves there."""

import contextlib
import itertools
import tempfile
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path

from isl976xx_boards import FileError
from isl976xx_boards.writing import whole_files
from isl976xx_hil.reports.html import to_html
from isl976xx_hil.reports.junit import to_junit
from isl976xx_hil.results import Result

FILES = ("result.json", "junit.xml", "report.html")
LOG_FILE = "bench.log"


def make_folder(out: Path | None, what: str) -> Path:
    """`out`, or else a new folder in results/. It is tried, so that a run has somewhere to save."""
    folder = out or Path("results")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return out or new_folder(folder, f"{datetime.now():%Y%m%d-%H%M%S}-{what.lower()}")
    except OSError as error:
        raise FileError(f"{folder}: cannot write there: {error.strerror}") from None


def new_folder(parent: Path, name: str) -> Path:
    """Make a folder of this name, with a number after it if that is taken."""
    folder, numbers = parent / name, itertools.count(2)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = parent / f"{name}-{next(numbers)}"
        else:
            return folder


def save(result: Result, folder: Path, log: str = "") -> None:
    """Write result.json, junit.xml, report.html and any bench.log: all whole, or none."""
    texts = dict(zip(FILES, (result.to_json(), to_junit(result), to_html(result)), strict=True))
    save_texts(texts | ({LOG_FILE: log} if log else {}), folder)


def save_somewhere(result: Result, folder: Path, log: str) -> None:
    """As `save`, but to a temporary folder if that fails."""
    somewhere(lambda place: save(result, place, log), folder)


def somewhere(write: Callable[[Path], None], folder: Path) -> None:
    """Write to a folder. If that fails, write to a temporary one, which the FileError names."""
    try:
        write(folder)
    except FileError as error:
        try:
            spare = Path(tempfile.mkdtemp(prefix="isl976xx-result-"))
        except OSError:
            raise error from None
        try:
            write(spare)
        except FileError:
            spare.rmdir()
            raise error from None
        raise FileError(f"{error}. They are in {spare}: move that to the other results.") from None


def save_texts(texts: Mapping[str, str], folder: Path) -> None:
    """Write reports by their names, and only then remove those that were set aside."""
    with whole_files(folder, *texts) as files:
        for file, content in zip(files, texts.values(), strict=True):
            file.write(content)
    for name in texts:
        with contextlib.suppress(OSError):  # its name already says that it is old
            (folder / f"{name}.old").unlink()


def set_aside(folder: Path, files: Sequence[str] = FILES) -> None:
    """Rename an earlier run's files, so that they cannot pass for those of a new one."""
    for name in (*files, LOG_FILE):
        try:
            (folder / name).replace(folder / f"{name}.old")
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            raise FileError(f"{folder / name}: cannot be set aside: {error.strerror}") from None
