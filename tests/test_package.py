"""The wheel, away from the checkout."""

import shutil
import subprocess
import sys
import zipfile

from firmware import ROOT

FILES = ("setup.py", "pyproject.toml", "README.md", "LICENSE")


def test_the_wheel_runs_the_main_job_with_no_extra(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in ("driver", "boards", "sim", "hil"):
        shutil.copytree(ROOT / folder, source / folder)
    for name in FILES:
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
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
    done = subprocess.run([sys.executable, "-c", script], cwd=site, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "needs a SCPI supply" in done.stdout
