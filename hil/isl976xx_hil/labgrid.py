"""A bench as a labgrid resource, and a driver that runs the plan on it.

Name this module under ``imports:`` in the environment file. The exporter needs no code of ours.
"""

import shlex
import subprocess
import tarfile
import tempfile
from pathlib import Path
from typing import Any, ClassVar

import attr
from labgrid import target_factory
from labgrid.driver import Driver
from labgrid.resource import Resource
from labgrid.util.ssh import sshmanager

from isl976xx_hil.errors import BenchError
from isl976xx_hil.reports import FILES, set_aside
from isl976xx_hil.result_file import load_result
from isl976xx_hil.results import Result

# Runs on the bench's host, with the command, the board and the bench as $1, $2 and $3.
_SCRIPT = """
folder=$(mktemp -d) || exit 3
"$1" hil run --board="$2" --bench="$3" --out="$folder" >&2
status=$?
tar -C "$folder" -cf - .
rm -r "$folder"
exit $status
"""


@target_factory.reg_resource
@attr.s(eq=False)
class ISL976xxBench(Resource):  # type: ignore[misc]
    """The board, the bench and the command are as `host` knows them, or else this machine."""

    board: str = attr.ib(converter=str)
    bench: str = attr.ib(default="virtual", converter=str)
    host: str = attr.ib(default="", converter=str)
    command: str = attr.ib(default="isl976xx", converter=str)


@target_factory.reg_driver
@attr.s(eq=False)
class ISL976xxDriver(Driver):  # type: ignore[misc]
    """Runs ``isl976xx hil run`` on the bench's host, over labgrid's SSH if it is remote."""

    bindings: ClassVar[dict[str, Any]] = {"bench": "ISL976xxBench"}

    @Driver.check_active  # type: ignore[untyped-decorator]
    def run(self, out: str | Path) -> Result:
        """Run the plan, bring the three reports to `out`, and return the result."""
        bench = self.bench
        command = ["sh", "-c", _SCRIPT, "sh", bench.command, bench.board, bench.bench]
        if bench.host:
            command = [*sshmanager.get(bench.host).get_prefix(), "--", shlex.join(command)]
        Path(out).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile() as archive:
            done = subprocess.run(
                command, stdout=archive, stderr=subprocess.PIPE, text=True, errors="replace"
            )
            if archive.tell():
                archive.seek(0)
                with tarfile.open(fileobj=archive) as files:
                    for member in files:
                        name = Path(member.name).name
                        if name in FILES and (content := files.extractfile(member)):
                            Path(out, name).write_bytes(content.read())
        reported = "Report: " in done.stderr
        if not reported:
            set_aside(Path(out))
        if done.returncode not in (0, 1) or not reported:
            raise BenchError(done.stderr.strip().rpartition("\n")[2] or "The run gave no result.")
        return load_result(Path(out, "result.json"))
