import gc
import os
import shutil
import signal

import filelock
import pytest
from hypothesis import settings

import firmware

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

for name in ("ISL976XX_BOARD", "ISL976XX_BENCH", "ISL976XX_STATE"):
    os.environ.pop(name, None)  # or the tests would drive a developer's real bench

# A shell ignores SIGINT in what it starts in the background, and our children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
gc.set_threshold(50_000)  # a run makes millions of small objects, and few cycles


@pytest.fixture(scope="session", autouse=True)
def own_state_folder(tmp_path_factory):
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI may skip no test: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def stored_run(tmp_path_factory, worker_id):
    """Gives the folder of a bundled board's whole run, which is made once for all the workers."""
    from isl976xx_hil import VirtualBench, run

    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent

    def folder_of(name):
        folder = shared / f"run-{name}"
        with filelock.FileLock(f"{folder}.lock"):
            if not (folder / "violations.txt").exists():
                bench = VirtualBench(name)
                run(name, bench, out=folder)
                (folder / "violations.txt").write_text(
                    "\n".join(map(str, bench.rig.sim.violations))
                )
        return folder

    return folder_of


@pytest.fixture
def sigrok():
    return shutil.which("sigrok-cli") or pytest.skip("sigrok-cli is not installed")


@pytest.fixture(scope="session")
def micropython():
    return firmware.tool("micropython") or pytest.skip("no MicroPython wheel for this platform")


@pytest.fixture(scope="session")
def mpy(micropython, tmp_path_factory):
    return firmware.build(tmp_path_factory.mktemp("mpy"))
