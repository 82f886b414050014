"""A bench as a labgrid resource, a driver that runs the plan on it, and a run on many at once.

Name this module under ``imports:`` in the environment file. The exporter needs no code of ours.
"""

import contextlib
import io
import os
import shlex
import subprocess
import tarfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import quote

import attr
from grpc import RpcError
from labgrid import Target, target_factory
from labgrid.driver import Driver
from labgrid.driver.exception import ExecutionError
from labgrid.exceptions import InvalidConfigError
from labgrid.remote.client import ServerError, start_session
from labgrid.remote.generated.labgrid_coordinator_pb2 import (
    AcquirePlaceRequest,
    ReleasePlaceRequest,
)
from labgrid.resource import Resource
from labgrid.util.ssh import sshmanager

from isl976xx_boards import FileError
from isl976xx_hil.errors import BenchError, briefly
from isl976xx_hil.interrupts import interruptible, uninterrupted
from isl976xx_hil.reports.folder import FILES, LOG_FILE, save_texts, set_aside
from isl976xx_hil.reports.summary import Summary, summarise
from isl976xx_hil.reports.text import summary
from isl976xx_hil.results import Result
from isl976xx_hil.results.file import load_result
from isl976xx_hil.terminal import complain

__all__ = ["ISL976xxBench", "ISL976xxDriver", "run_everywhere"]

_MARK = "isl976xx: the reports follow"  # a login script may have printed something before
# Runs on the bench's host, with the whole command as its arguments.
_SCRIPT = f"""
folder=$(mktemp -d) || exit 3
trap : INT
"$@" --out="$folder" >/dev/null
status=$?
printf %s '{_MARK}'
tar -C "$folder" -cf - .
rm -r "$folder"
exit $status
"""
_connecting: dict[str, threading.Lock] = {}  # by host: labgrid's manager is not made for threads


@target_factory.reg_resource
@attr.s(eq=False)
class ISL976xxBench(Resource):  # type: ignore[misc]
    """A board on its bench. Names and paths are as `host` knows them."""

    board: str = attr.ib(converter=str)
    """A bundled board's name, or the path of a board file."""
    bench: str = attr.ib(default="virtual", converter=str)
    """The path of a bench file, or ``virtual``."""
    host: str = attr.ib(default="", converter=str)
    """The computer that has the bench, as SSH knows it. Empty for this one."""
    command: str = attr.ib(default="isl976xx", converter=str)
    """The path of the ``isl976xx`` command, if it is not on the PATH there."""


@target_factory.reg_driver
@attr.s(eq=False)
class ISL976xxDriver(Driver):  # type: ignore[misc]
    """Runs ``isl976xx hil run`` on the bench's host, over labgrid's SSH if it is remote."""

    bindings: ClassVar[dict[str, Any]] = {"bench": "ISL976xxBench"}
    """The resource that labgrid gives this driver."""

    @Driver.check_active  # type: ignore[untyped-decorator]
    def run(self, out: str | Path, options: Sequence[str] = ()) -> Result:
        """Run the plan, bring the three reports to the folder `out`, and return the result.

        `options` are more of those of ``hil run``, such as ``--quick``. Earlier reports in `out`
        are set aside first. Raises `BenchError` unless the board passed or failed.
        """
        bench, folder = self.bench, Path(out)
        set_aside(folder)
        where = (f"--board={bench.board}", f"--bench={bench.bench}")
        command = ["sh", "-c", _SCRIPT, "sh", bench.command, "hil", "run", *where, *options]
        if bench.host:
            command = [*_ssh_to(bench.host), "--", shlex.join(command)]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        reports = _unpack(done.stdout.partition(_MARK.encode())[2])
        if reports:
            save_texts(reports, folder)
        if done.returncode not in (0, 1) or not reports:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            if reports and not said:
                said = summary(load_result(folder / "result.json"))
            raise BenchError(said or "The run gave no result.")
        return load_result(folder / "result.json")


def _ssh_to(host: str) -> list[str]:
    if host.startswith("-"):
        raise BenchError(f"{host!r} is no host's name: correct the exporter's file.")
    try:
        with _connecting.setdefault(host, threading.Lock()):
            return list(sshmanager.get(host).get_prefix())
    except (ExecutionError, OSError) as error:
        cause = briefly(str(error).rpartition("returncode=")[2])
        raise BenchError(f"Cannot reach {host} ({cause}): see that `ssh {host}` works.") from None


def _unpack(archive: bytes) -> dict[str, str]:
    """The reports and the log, or nothing unless the three reports came whole."""
    reports = {}
    with contextlib.suppress(tarfile.TarError), tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in files:
            name = Path(member.name).name
            wanted = name in (*FILES, LOG_FILE) and member.isfile()
            if wanted and (content := files.extractfile(member)):
                reports[name] = content.read().decode(errors="replace")
    return reports if reports.keys() >= set(FILES) else {}


def run_everywhere(
    tags: Mapping[str, str],
    out: str | os.PathLike[str],
    *,
    options: Sequence[str] = (),
    serials: Mapping[str, str] | None = None,
    coordinator: str | None = None,
) -> Summary:
    """Run the plan at once on every place that has all the `tags`, and summarise the results.

    Each place's reports go to a folder of its name in `out`, and the summary to `out` itself. A
    place that is in use, or whose bench fails, is named in the summary's `passed_over`.
    Raises `BenchError` if the coordinator cannot be reached, or no place has the tags.

    :param options: more options of ``hil run``, such as ``["--quick"]``
    :param serials: the serial of the board at each place, by the place's name
    :param coordinator: ``HOST:PORT``; the default is ``LG_COORDINATOR``, or else this computer
    """
    serials = serials or {}
    with interruptible(), _connected(coordinator) as session:
        places = sorted(
            n for n, place in session.places.items() if tags.items() <= place.tags.items()
        )
        if not places:
            raise BenchError(f"No place has the tags {dict(tags)}: see `labgrid-client places`.")
        if strays := sorted(serials.keys() - places):
            raise ValueError(f"serials: {strays[0]!r} is not one of the places {places}")
        folders = {name: Path(out, quote(name, safe="").replace(".", "%2E")) for name in places}
        for folder in folders.values():
            set_aside(folder)
        problems, runs = {}, {}
        # A signal waits for the runs, or a place would be released with its board still lit.
        with (
            contextlib.ExitStack() as held,
            uninterrupted(),
            ThreadPoolExecutor(len(places)) as pool,
        ):
            for name in places:
                try:
                    driver = held.enter_context(_acquired(session, name))
                except BenchError as error:
                    problems[name] = str(error)
                    continue
                serial = [f"--serial={serials[name]}"] if name in serials else []
                runs[name] = pool.submit(driver.run, folders[name], [*options, *serial])
    for name, run in runs.items():
        try:
            run.result()
        except (BenchError, FileError) as error:
            problems[name] = str(error)
    results = [path for folder in folders.values() for path in folder.glob("result.json")]
    passed_over = (f"place {name}: {problem}" for name, problem in sorted(problems.items()))
    return summarise(results, out, passed_over=passed_over)


@contextlib.contextmanager
def _connected(coordinator: str | None) -> Iterator[Any]:
    address = coordinator or os.environ.get("LG_COORDINATOR", "127.0.0.1:20408")
    try:
        session = start_session(address)
    except (ServerError, OSError):
        raise BenchError(f"No labgrid coordinator answers at {address}.") from None
    try:
        yield session
    finally:
        session.loop.run_until_complete(session.stop())
        session.loop.run_until_complete(session.close())


@contextlib.contextmanager
def _acquired(session: Any, name: str) -> Iterator[Any]:
    """The driver of a place's bench. The place is ours within this block."""

    def ask(call: Any, request: Any) -> None:
        try:
            session.loop.run_until_complete(call(request(placename=name)))
            session.loop.run_until_complete(session.sync_with_coordinator())
        except RpcError as error:
            raise BenchError(f"The coordinator says: {error.details()}") from None

    ask(session.stub.AcquirePlace, AcquirePlaceRequest)
    try:
        yield _driver_at(session, name)
    finally:
        try:
            ask(session.stub.ReleasePlace, ReleasePlaceRequest)
        except BenchError as error:
            complain(f"warning: place {name} could not be released. {error}")


def _driver_at(session: Any, place: str) -> Any:
    target = Target(place)
    try:
        resources = session.get_target_resources(session.places[place])
        benches = [each for each in resources.values() if each.cls == "ISL976xxBench"]
        if len(benches) != 1:
            raise BenchError(f"It has {len(benches)} ISL976xxBench resources: see its exporter.")
        target_factory.make_resource(target, "ISL976xxBench", None, benches[0].args)
    except (ServerError, InvalidConfigError) as error:
        raise BenchError(f"Its resource is wrong ({briefly(error)}): see its exporter.") from None
    driver = target_factory.make_driver(target, "ISL976xxDriver", None, {})
    target.activate(driver)
    return driver
