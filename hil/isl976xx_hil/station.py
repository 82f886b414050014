"""Tests one board after another into one folder, and keeps count as its summary does."""

import contextlib
import io
import re
import zlib
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from isl976xx_boards import Board, FileError
from isl976xx_hil import runner
from isl976xx_hil.bench.file import BenchFile
from isl976xx_hil.bench.instruments.supply.supply import Supply
from isl976xx_hil.bench.opening import on_bench
from isl976xx_hil.bench.safety import refuse_hazards
from isl976xx_hil.bench.virtual_bench import VirtualBench, full_bench
from isl976xx_hil.errors import BenchError
from isl976xx_hil.judge.limits_file import LimitsFile
from isl976xx_hil.reports.folder import make_folder, new_folder
from isl976xx_hil.reports.summary import Batch, Summary, summarise
from isl976xx_hil.reports.summary.batch import Unit, tally
from isl976xx_hil.reports.summary.runs import Shelf, design_of, find_results
from isl976xx_hil.reports.text import caveats
from isl976xx_hil.results import Result
from isl976xx_hil.results.file import load_result
from isl976xx_hil.scenarios import plan, select
from isl976xx_sim.virtual.usb import is_in_use


class Tested(NamedTuple):
    """One run at a station. `unit` is None if it could not be saved, and so does not count."""

    result: Result
    folder: Path
    unit: Unit | None  # the board, with its earlier runs
    batch: Batch  # all the boards so far, for their yield


class Station:
    """The bench is opened for each board and closed after it, which leaves the board dark.

    :param file: the bench. With none, it is the fully equipped virtual one.
    :param out: the folder, whose earlier results count too. With none, a new one in results/.
    :param virtual: test on a virtual copy of `file`, where the serial picks the chip
    :param full: run the whole plan, and not the quick one
    :param defect: one that every virtual board has
    :param options: further arguments of `runner.run`
    """

    def __init__(
        self,
        board: Board,
        file: BenchFile | None,
        out: Path | None,
        *,
        virtual: bool = False,
        full: bool = False,
        defect: str | None = None,
        **options: Any,
    ) -> None:
        self.board, self.file = board, file or full_bench(board)
        self.virtual = virtual or file is None
        self.file.check_against(board)
        if not self.virtual:
            refuse_hazards(board, self.file)
        self._options: dict[str, Any] = options | {"quick": not full}
        self._defect = defect
        self._limits = options.get("limits") or LimitsFile(board)
        self.caveats, self.unseen = self._rehearse()
        self.folder = make_folder(out, "station")
        self.verdicts: dict[str, str] = {}  # of the serials that it has tested, after retests
        earlier = self.write_summary()
        self._batches = {
            (each.hardware, each.name, each.part): each
            for each in (earlier.batches if earlier else ())
        }

    def switch_off(self) -> None:
        """Lower EN and turn the supply off, in case something else has left them on."""
        if self.virtual:
            return
        file = self.file
        try:
            with on_bench(self.board, file) as bench:
                if bench.switches_enable:
                    bench.open_adapters()
        finally:
            if file.supply:
                Supply(file.supply, file.supply_setup, self.board, file.origin).close()

    def test(
        self,
        serial: str,
        on_end: Callable[[Tested], None],
        on_pace: Callable[[float, float], None] | None = None,
    ) -> None:
        """Test a board, and tell `on_end` however that ends.

        Trouble at the bench is that run's result, and raises nothing: the next may go better.
        """
        bench: BenchFile | VirtualBench = self.file
        if self.virtual:
            bench = self._virtual_bench(zlib.crc32(serial.encode()), self._defect)
        folder, ended = self._new_folder(serial), []

        def count(result: Result) -> None:
            ended.append(result)
            on_end(self._count(result, folder))

        try:
            runner.run(
                self.board,
                bench,
                out=folder,
                serial=serial,
                on_pace=on_pace,
                on_end=count,
                **self._options,
            )
        except BenchError:
            if not ended:
                raise
        finally:
            with contextlib.suppress(OSError):
                folder.rmdir()  # if nothing was saved

    def write_summary(self) -> Summary | None:
        """Of all the results in the folder, if there are any."""
        if not any(find_results([self.folder], lambda problem: None)):
            return None
        return summarise([self.folder], self.folder)

    def _virtual_bench(self, seed: int, defect: str | None) -> VirtualBench:
        return VirtualBench(self._limits.board, wiring=self.file, seed=seed, defect=defect)

    def _rehearse(self) -> tuple[list[str], list[str]]:
        """What no board's verdict will cover: in sentences, and what the bench does not see."""
        options = {name: self._options.get(name, ()) for name in ("quick", "only", "skip")}
        whole = runner.whole_plan(self.board, self._options.get("scenarios"))
        chosen, partial = select(whole, **options)
        ours = {each.title for each in plan(self.board)} & {each.title for each in chosen}
        self._virtual_bench(0, self._defect)  # refuses an unknown defect
        bench = self._virtual_bench(0, None)
        result = Result(hardware=False, board={}, bench={})
        if ours and not is_in_use():
            result = runner.run(bench=bench, only=list(ours), _causes=False)
        return caveats(replace(result, partial=partial)), result.unseen

    def _new_folder(self, serial: str) -> Path:
        name = re.sub(r"[^A-Za-z0-9-]", "_", serial[:40])
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            return new_folder(self.folder, f"{datetime.now():%Y%m%d-%H%M%S}-{name}")
        except OSError as error:
            raise FileError(f"{self.folder}: cannot write there: {error.strerror}") from None

    def _count(self, result: Result, folder: Path) -> Tested:
        """Only this board is counted again, so the thousandth takes no longer than the first."""
        path = folder / "result.json"
        name, part = design_of(path, result)
        again = Batch(name, part, result.hardware)
        batch = self._batches.setdefault(
            (result.hardware, name, part), Batch(name, part, result.hardware)
        )
        if not path.exists():
            return Tested(result, folder, None, batch)
        shelf = Shelf(io.BytesIO())
        again.runs.append(shelf.put(path, result))
        for unit in [each for each in batch.units if each.runs[0].serial == result.serial]:
            batch.units.remove(unit)
            for earlier in (Path(run.path) for run in unit.runs):
                with contextlib.suppress(FileError):  # it has gone, so the summary lacks it too
                    again.runs.append(shelf.put(earlier, load_result(earlier)))
        tally(again, shelf)
        (unit,) = again.units
        batch.units.append(unit)
        self.verdicts[result.serial] = unit.verdict
        return Tested(result, folder, unit, batch)
