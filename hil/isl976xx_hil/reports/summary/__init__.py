"""Many results in one page and two tables: yield, causes, and the spread of each measurement."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from isl976xx_boards import FileError
from isl976xx_boards.writing import whole_files
from isl976xx_hil.reports.summary.batch import Batch, Yield, tally
from isl976xx_hil.reports.summary.page import to_page
from isl976xx_hil.reports.summary.runs import Shelf, design_of, find_results
from isl976xx_hil.reports.summary.table import write_runs, write_table
from isl976xx_hil.results.file import load_result

__all__ = ["Batch", "Summary", "Yield", "summarise"]

FILES = ("summary.html", "summary.csv", "runs.csv")


@dataclass(frozen=True)
class Summary:
    """What `summarise` found."""

    batches: list[Batch]
    """One for each design of board. Real runs come first, and virtual ones are kept apart."""
    passed_over: list[str]
    """Each file that could not be read, and each place that gave no result, with the reason."""
    page: Path
    """Where summary.html is."""

    @property
    def passed(self) -> bool:
        """Whether there are boards, all of them pass, and nothing was passed over."""
        verdicts = {unit.verdict for batch in self.batches for unit in batch.units}
        return verdicts == {"pass"} and not self.passed_over


def summarise(
    paths: Iterable[str | os.PathLike[str]],
    out: str | os.PathLike[str],
    *,
    passed_over: Iterable[str] = (),
) -> Summary:
    """Read every result in `paths`, and write summary.html, summary.csv and runs.csv in `out`.

    A path is a result, or a folder that is searched to any depth for .json files. A bad file is
    named in the summary, after whatever the caller has `passed_over` itself. A path that does not
    exist raises `FileError`, and so does a folder that cannot be written.
    """
    sources, folder, problems = [Path(path) for path in paths], Path(out), list(passed_over)
    for source in sources:
        if not os.path.exists(source):
            raise FileError(f"{source}: no such file or folder")
    with (
        whole_files(folder, *FILES) as (page, table, runs),
        tempfile.TemporaryFile(dir=folder) as file,
    ):
        shelf = Shelf(file)
        batches = _gather(sources, shelf, problems)
        page.write(to_page(batches, problems, folder))
        write_table(table, batches, problems)
        write_runs(runs, batches, shelf)
    return Summary(batches, problems, folder / FILES[0])


def _gather(sources: list[Path], shelf: Shelf, problems: list[str]) -> list[Batch]:
    batches: dict[tuple[bool, str, str], Batch] = {}
    for path in find_results(sources, problems.append):
        try:
            result = load_result(path)
            name, part = design_of(path, result)
        except FileError as error:
            problems.append(str(error))
            continue
        key = (not result.hardware, name, part)
        batch = batches.setdefault(key, Batch(name, part, result.hardware))
        batch.runs.append(shelf.put(path, result))
        batch.labels |= {check.name: check.label for check in result.checks if check.label}
        batch.limits_files.add(hash(result.limits_file))
        tables = json.dumps(result.board.get("file"), sort_keys=True)
        batch.board_files.add(hashlib.sha256(tables.encode()).hexdigest())
    for batch in batches.values():
        tally(batch, shelf)
    return [batches[key] for key in sorted(batches)]
