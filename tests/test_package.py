"""What `make dist` builds, installed away from the checkout, and the driver in Adafruit's tools."""

import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from circuitpython_build_tools import build

import isl976xx
from firmware import ROOT

VERSION = isl976xx.__version__
MODULES = {path.name for path in ROOT.glob("driver/isl976xx/*.py")}


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, ROOT / "tools" / "dist.py", folder, cwd=folder)
    return folder


def install(file, site):
    options = ["--quiet", "--no-index", "--no-deps", "--no-compile", "--target", site]
    run(sys.executable, "-m", "pip", "install", *options, file, cwd=file.parent)


def test_the_version_is_the_same_wherever_it_is_repeated():
    newest = re.search(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)[1]
    assert newest == json.loads((ROOT / "package.json").read_text())["version"] == VERSION


def test_a_release_installs_and_runs_away_from_the_checkout(dist, tmp_path, micropython):
    wheel, driver = (dist / f"isl976xx{n}-{VERSION}-py3-none-any.whl" for n in ("", "_driver"))
    archive, sdist = dist / f"isl976xx-mpy-{VERSION}.zip", dist / f"isl976xx-{VERSION}.tar.gz"
    assert set(dist.iterdir()) == {wheel, driver, archive, sdist}

    install(wheel, site := tmp_path / "site")  # which was built from the sdist
    assert len(list(site.glob("*/py.typed"))) == 4
    script = """
import sys
sys.modules.update(dict.fromkeys("pyvisa pyvisa_py matplotlib numpy labgrid pytest".split()))
from isl976xx_hil.cli import main
status = main(["hil", "run", "--out", "out"])
ours = [m.__file__ for name, m in sys.modules.items() if name.startswith("isl976xx")]
assert all("site" in path for path in ours), ours
sys.exit(status)
"""
    assert "needs a SCPI supply" in run(sys.executable, "-c", script, cwd=site)
    assert (
        json.loads((site / "out" / "result.json").read_text())["libraries"]["isl976xx"] == VERSION
    )

    install(driver, alone := tmp_path / "alone")
    assert {path.name for path in alone.rglob("*.py")} == MODULES

    zipfile.ZipFile(archive).extractall(tmp_path)
    script = (
        "import isl976xx.isl97673, isl976xx.dimmer as d; print(d.__file__, isl976xx.__version__)"
    )
    printed = run(micropython, "-c", script, cwd=tmp_path / "micropython" / "lib")
    assert printed.split() == ["isl976xx/dimmer.mpy", VERSION]
    headers = {path.read_bytes()[:2] for path in tmp_path.glob("circuitpython*/lib/isl976xx/*")}
    assert headers == {b"C\x06"}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_adafruits_build_tools_find_the_driver(tmp_path):
    build.library(str(ROOT / "driver"), tmp_path / "lib", ["adafruit_"])
    assert {path.name for path in tmp_path.glob("lib/isl976xx/*.py")} == MODULES


def test_circup_installs_the_driver(tmp_path, monkeypatch):
    for name in ("HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME", "XDG_STATE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    ask = "from circup.shared import BUNDLE_CONFIG_OVERWRITE as path; print(path)"
    bundles = Path(run(sys.executable, "-c", ask, cwd=tmp_path).strip())
    assert bundles.is_relative_to(tmp_path)
    bundles.write_text("{}")  # or it would download Adafruit's, even offline
    (drive := tmp_path / "drive").mkdir()
    banner = "Adafruit CircuitPython 10.0.3 on 2025-10-17; Feather RP2040 with rp2040"
    (drive / "boot_out.txt").write_text(f"{banner}\nBoard ID:adafruit_feather_rp2040\n")
    circup = Path(sys.executable).with_name("circup")
    run(circup, "--offline", "--path", drive, "install", "driver/isl976xx", cwd=ROOT)
    assert {path.name for path in drive.glob("lib/isl976xx/*.py")} == MODULES
