"""The folder of a run, and the files that it leaves there."""

import contextlib
import itertools
import os
import tempfile
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Literal

from isl976xx_boards import FileError
from isl976xx_boards.writing import whole_files
from isl976xx_hil.reports.html import to_html
from isl976xx_hil.reports.junit import to_junit
from isl976xx_hil.results import Result

RESULT_FILE, CURVES_PAGE = "result.json", "curves.html"
FILES = (RESULT_FILE, "junit.xml", "report.html")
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


def log_name(folder: Path, command: Literal["curves", "doctor"]) -> str:
    """bench.log, unless that is the log of other reports in this folder."""
    others = (RESULT_FILE,) if command == "curves" else (RESULT_FILE, CURVES_PAGE)
    return f"{command}.log" if any(os.path.exists(folder / n) for n in others) else LOG_FILE


def set_aside(folder: Path) -> None:
    """Rename an earlier run's files, so that they cannot pass for those of a new one."""
    if os.path.exists(folder / CURVES_PAGE) and not os.path.exists(folder / "curves.log"):
        rename(folder, LOG_FILE, "curves.log")  # a run's log is always bench.log
    for name in (*FILES, LOG_FILE):
        rename(folder, name, f"{name}.old")


def rename(folder: Path, name: str, new_name: str) -> None:
    try:
        (folder / name).replace(folder / new_name)
    except (FileNotFoundError, NotADirectoryError):
        return
    except OSError as error:
        raise FileError(f"{folder / name}: cannot be set aside: {error.strerror}") from None
