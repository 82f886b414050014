"""The files that a run leaves."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

from isl976xx_boards import FileError
from isl976xx_boards.writing import whole_files
from isl976xx_hil.results import Result

FILES = ("result.json", "junit.xml", "report.html")


def save(result: Result, folder: Path) -> None:
    """Write result.json, junit.xml and report.html: all three whole, or none."""
    from isl976xx_hil.reports.html import to_html  # here, since it loads the whole harness
    from isl976xx_hil.reports.junit import to_junit

    texts = (result.to_json(), to_junit(result), to_html(result))
    save_texts(dict(zip(FILES, texts, strict=True)), folder)


def save_texts(texts: Mapping[str, str], folder: Path) -> None:
    """Write reports by their names, and only then remove those that were set aside."""
    with whole_files(folder, *texts) as files:
        for file, content in zip(files, texts.values(), strict=True):
            file.write(content)
    for name in texts:
        with contextlib.suppress(OSError):  # its name already says that it is old
            (folder / f"{name}.old").unlink()


def set_aside(folder: Path) -> None:
    """Rename an earlier run's files, so that they cannot pass for those of a new one."""
    for name in FILES:
        try:
            (folder / name).replace(folder / f"{name}.old")
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            raise FileError(f"{folder / name}: cannot be set aside: {error.strerror}") from None
