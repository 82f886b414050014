"""The files that a run leaves."""

from pathlib import Path

from isl976xx_boards import FileError
from isl976xx_hil.reports.html import to_html
from isl976xx_hil.reports.junit import to_junit
from isl976xx_hil.results import Result

FILES = {"result.json": Result.to_json, "junit.xml": to_junit, "report.html": to_html}


def save(result: Result, folder: Path) -> None:
    """Write result.json, junit.xml and report.html. Each appears whole or not at all."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, render in FILES.items():
            draft = folder / f".{name}.part"
            draft.write_text(render(result), encoding="utf-8", errors="replace")
            draft.replace(folder / name)
            (folder / f"{name}.old").unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"{folder}: cannot write the results: {error.strerror}") from None


def set_aside(folder: Path) -> None:
    """Rename an earlier run's files, so that they cannot pass for those of a new one."""
    for name in FILES:
        try:
            (folder / name).replace(folder / f"{name}.old")
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            raise FileError(f"{folder / name}: cannot be set aside: {error.strerror}") from None
