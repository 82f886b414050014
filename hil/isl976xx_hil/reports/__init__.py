"""The files that a run leaves."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TextIO

from isl976xx_boards import FileError
from isl976xx_hil.results import Result
from isl976xx_sim.waveforms import whole_file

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


@contextlib.contextmanager
def whole_files(folder: Path, *names: str) -> Iterator[list[TextIO]]:
    """Files to write, of which none takes its name unless all are whole."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            files = [stack.enter_context(whole_file(folder / name)) for name in names]
            yield files
            for file in files:
                file.flush()
    except OSError as error:
        raise FileError(f"{folder}: cannot write {', '.join(names)}: {error.strerror}") from None


def set_aside(folder: Path) -> None:
    """Rename an earlier run's files, so that they cannot pass for those of a new one."""
    for name in FILES:
        try:
            (folder / name).replace(folder / f"{name}.old")
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            raise FileError(f"{folder / name}: cannot be set aside: {error.strerror}") from None
