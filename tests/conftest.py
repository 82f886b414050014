import os
import shutil

import pytest
from hypothesis import settings

import firmware

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

for name in ("ISL976XX_BOARD", "ISL976XX_BENCH", "ISL976XX_STATE"):
    os.environ.pop(name, None)  # or the tests would drive a developer's real bench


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


@pytest.fixture
def sigrok():
    return shutil.which("sigrok-cli") or pytest.skip("sigrok-cli is not installed")


@pytest.fixture(scope="session")
def micropython():
    return firmware.tool("micropython") or pytest.skip("no MicroPython wheel for this platform")


@pytest.fixture(scope="session")
def mpy(micropython, tmp_path_factory):
    return firmware.build(tmp_path_factory.mktemp("mpy"))
