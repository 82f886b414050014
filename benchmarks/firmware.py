"""Compiles the driver and its peers for MicroPython, and runs scripts against them."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
NOT_FOR_BOARDS = ("_threads.py", "_types.py")
_PEERS = ("adafruit_bus_device", "adafruit_register", "adafruit_aw9523")

PROGRAMS = (  # what a program is, what it uses, and its budget of .mpy in bytes
    ("BasicBacklight", ("BasicBacklight",), 4400),
    ("an ISL97673 with enable=", ("ISL97673", "enable"), 10_300),
    ("the same with a Dimmer", ("ISL97673", "enable", "dimmer"), 13_000),
)


def tool(name: str) -> str | None:
    """A program of this virtual environment."""
    return shutil.which(name, path=str(Path(sys.executable).parent))


def compile_tree(source: Path, folder: Path) -> None:
    """Compile a module or a package into `folder`, as a board would hold it."""
    import mpy_cross

    for path in sorted(source.glob("*.py")) if source.is_dir() else [source]:
        name = path.relative_to(source.parent)
        if path.name not in NOT_FOR_BOARDS:
            target = (folder / name).with_suffix(".mpy")
            target.parent.mkdir(parents=True, exist_ok=True)
            if mpy_cross.run("-s", name.as_posix(), "-o", str(target), str(path)).wait():
                raise RuntimeError(f"mpy-cross refuses {path}")


def build(folder: Path) -> Path:
    """Fill `folder` with .mpy files of the driver and of Adafruit's libraries."""
    compile_tree(ROOT / "driver" / "isl976xx", folder)
    for name in _PEERS:
        spec = importlib.util.find_spec(name)
        assert spec
        places = spec.submodule_search_locations
        compile_tree(Path(places[0] if places else str(spec.origin)), folder)
    return folder


def environment(*folders: Path) -> dict[str, str]:
    """Makes MicroPython look in these folders, and in its own frozen modules."""
    return os.environ | {"MICROPYPATH": ":".join([*map(str, folders), ".frozen"])}


def measure(folder: Path, *arguments: str) -> Any:
    """Run on_board/measure.py, and return what it found."""
    scripts = Path(__file__).with_name("on_board")
    command = [str(tool("micropython")), str(scripts / "measure.py"), *arguments]
    done = subprocess.run(command, env=environment(folder, scripts), capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stdout + done.stderr)
    return json.loads(done.stdout)


def loaded_bytes(folder: Path, part: str, *uses: str) -> int:
    """The size of the .mpy files of ours that a program loads: see `product` in measure.py."""
    loaded = measure(folder, "modules", part, *uses)
    names = [name.partition(".")[2] or "__init__" for name in loaded]
    return sum((folder / "isl976xx" / f"{name}.mpy").stat().st_size for name in names)
