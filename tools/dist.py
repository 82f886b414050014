"""Builds a release into a folder, dist/ by default: two wheels, the sdist and the .mpy files."""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from isl976xx_hil.install import compile_mpy, for_circuitpython

ROOT = Path(__file__).parents[1]
SOURCES = ("driver", "boards", "sim", "hil")
FILES = ("setup.py", "pyproject.toml", "MANIFEST.in", "README.md", "CHANGELOG.md", "LICENSE")


def build_distributions(out: Path) -> None:
    """From a copy, so that nothing that an earlier build left in the checkout gets in."""
    leftovers = shutil.ignore_patterns("__pycache__", "*.egg-info", "build")
    with tempfile.TemporaryDirectory() as copy:
        for name in SOURCES:
            shutil.copytree(ROOT / name, Path(copy, name), ignore=leftovers)
        for name in FILES:
            shutil.copy(ROOT / name, copy)
        build = [sys.executable, "-m", "build", "--quiet", "--no-isolation", "--outdir", str(out)]
        subprocess.run(build, cwd=copy, check=True)  # the sdist, and the wheel from that
        subprocess.run([*build, "--wheel", "driver"], cwd=copy, check=True)


def build_mpy_zip(out: Path) -> None:
    """A lib folder for each firmware, to copy to the board."""
    package = json.loads((ROOT / "package.json").read_text("utf-8"))
    files = compile_mpy([Path(name).stem for name, _ in package["urls"]])
    folders = {"micropython": files, "circuitpython-9-and-10": for_circuitpython(files)}
    with zipfile.ZipFile(out / f"isl976xx-mpy-{package['version']}.zip", "w") as archive:
        archive.write(ROOT / "LICENSE", "LICENSE")
        for folder, contents in folders.items():
            for name, data in contents.items():
                archive.writestr(f"{folder}/lib/isl976xx/{name}", data)


if __name__ == "__main__":
    target = Path(sys.argv[1] if len(sys.argv) > 1 else "dist").resolve()
    build_distributions(target)
    build_mpy_zip(target)
