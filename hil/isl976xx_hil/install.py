"""Puts the driver of one part on a CIRCUITPY drive."""

import ast
import contextlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import adafruit_bus_device

import isl976xx
from isl976xx_boards import FileError, find_part
from isl976xx_boards.writing import sync_folder
from isl976xx_hil.interrupts import uninterrupted

_DRIVER = Path(isl976xx.__file__).parent
_BUS_DEVICE = Path(adafruit_bus_device.__file__).parent
EXTRAS = ("dimmer", "pacer", "sequencer", "strapped")
# Modules that version 0.1.0 installed, and this one lacks
_RETIRED = ("_channels", "_faults", "_machine", "_modes", "_raw", "_tasks", "_trouble", "_wiring")

# These versions' .mpy files are those of MicroPython's mpy-cross, but for the first byte.
_MATCHING_MAJORS = (9, 10)
_THEIR_HEADER, _OUR_HEADER = b"M\x06", b"C\x06"


def install(
    name: str, drive: Path, extras: Sequence[str], *, source: bool
) -> tuple[list[Path], str]:
    """Returns the files that were written and, if they could not be compiled, the reason."""
    part = "basic" if name.lower() == "basic" else find_part(name).name.lower()
    if not drive.is_dir():
        raise FileError(f"{drive}: no such folder; is the drive mounted?")
    folder = drive / "lib" / "isl976xx"
    public = (path.stem for path in sorted(_DRIVER.glob("[a-z]*.py")))
    earlier = [name for name in public if any(folder.glob(f"{name}.*py"))]
    modules = _needed([part, *extras, *earlier])

    files = {f"{name}.py": (_DRIVER / f"{name}.py").read_bytes() for name in modules}
    not_compiled = ""
    if not source:
        try:
            files = _compiled(modules, _banner(drive))
        except LookupError as reason:
            not_compiled = str(reason)
    compiled = not (source or not_compiled)
    library = _bus_device(drive, compiled=compiled) if "basic" in modules else {}
    try:
        with _adding(library):
            _replace(folder, files)
    except OSError as error:
        cause = error.strerror or error
        raise FileError(f"{folder}: cannot be written, and is as it was: {cause}") from None
    return [*library, *(folder / name for name in files)], not_compiled


def _bus_device(drive: Path, *, compiled: bool) -> dict[Path, bytes]:
    """What the drive lacks of Adafruit's I2CDevice. A firmware's built-in one takes precedence."""
    folder = drive / "lib" / _BUS_DEVICE.name
    names = [name for name in ("__init__", "i2c_device") if not any(folder.glob(f"{name}.*py"))]
    files = {f"{name}.py": (_BUS_DEVICE / f"{name}.py").read_bytes() for name in names}
    if compiled:
        files = for_circuitpython(compile_mpy(names, _BUS_DEVICE))
    return {folder / name: data for name, data in files.items()}


def _needed(modules: list[str]) -> list[str]:
    """The modules, and all of ours that they can import. Only CPython loads _threads."""
    found = list(dict.fromkeys(["__init__", *modules]))
    for name in found:
        nodes: list[ast.AST] = [ast.parse((_DRIVER / f"{name}.py").read_text("utf-8"))]
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("isl976xx"):
                for module in (*(node.module or "").split(".")[1:], *(n.name for n in node.names)):
                    if module not in (*found, "_threads") and (_DRIVER / f"{module}.py").exists():
                        found.append(module)
            elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "_TYPE_CHECKING"):
                nodes += ast.iter_child_nodes(node)
    return found


def _banner(drive: Path) -> str:
    """The line of boot_out.txt that names the firmware and the board, or nothing."""
    try:
        with (drive / "boot_out.txt").open("rb") as file:
            text = file.read(4096).replace(b"\0", b"").decode("ascii", "ignore")
    except OSError:
        return ""
    return next((line for line in text.splitlines() if "CircuitPython" in line), "")


def _compiled(modules: list[str], banner: str) -> dict[str, bytes]:
    """Each module as .mpy. A LookupError says why there is none for this drive."""
    version = re.search(r"CircuitPython\s*((\d+)\.\S+)", banner)
    if not version:
        raise LookupError("the drive has no boot_out.txt that names its CircuitPython")
    if int(version[2]) not in _MATCHING_MAJORS:
        raise LookupError(
            f"the drive has CircuitPython {version[1]}, "
            "and only versions 9 and 10 are known to take our .mpy files"
        )
    return for_circuitpython(compile_mpy(modules))


def for_circuitpython(files: dict[str, bytes]) -> dict[str, bytes]:
    """MicroPython's .mpy files, as CircuitPython 9 and 10 take them."""
    return {name: _OUR_HEADER + data[len(_OUR_HEADER) :] for name, data in files.items()}


def compile_mpy(modules: list[str], package: Path = _DRIVER) -> dict[str, bytes]:
    """Each of a package's modules as MicroPython's .mpy, by file name. Raises LookupError."""
    files = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name in modules:
            target = Path(scratch, f"{name}.mpy")
            arguments = ("-s", f"{package.name}/{name}.py", "-o", target, package / f"{name}.py")
            try:
                import mpy_cross

                failed = mpy_cross.run(*arguments, stderr=subprocess.DEVNULL).wait()
                data = b"" if failed else target.read_bytes()
            except (ImportError, OSError) as error:
                raise LookupError(f"mpy-cross does not run here ({error})") from None
            if not data.startswith(_THEIR_HEADER):
                raise LookupError(f"mpy-cross did not compile {name}.py to version 6 of the format")
            files[target.name] = data
    return files


@contextlib.contextmanager
def _adding(files: dict[Path, bytes]) -> Iterator[None]:
    """Write new files, which stay only if the block succeeds."""
    try:
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            _write(path, data)
        yield
    except BaseException:
        for path in files:
            with contextlib.suppress(OSError):
                path.unlink(missing_ok=True)
                path.parent.rmdir()  # if that was its last file
        raise


def _write(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _replace(folder: Path, files: dict[str, bytes]) -> None:
    """Build the new folder beside the old, and swap them. Files that are not ours are kept."""
    modules = [*(path.stem for path in _DRIVER.glob("*.py")), *_RETIRED]
    ours = [f"{name}.{kind}" for name in modules for kind in ("py", "mpy")]
    new, old = folder.with_name(".isl976xx-arriving"), folder.with_name(".isl976xx-leaving")

    def tidy() -> None:
        if old.exists() and not folder.exists():
            old.rename(folder)
        for leftover in (new, old):
            shutil.rmtree(leftover, ignore_errors=True)

    with uninterrupted():
        tidy()  # after a drive that was pulled out
        try:
            new.mkdir(parents=True)
            for path in sorted(folder.rglob("*")):  # copytree needs chmod, which some drives refuse
                copy = new / path.relative_to(folder)
                if path.is_dir():
                    copy.mkdir()
                elif str(path.relative_to(folder)) not in ours:
                    shutil.copyfile(path, copy)
            for name, data in files.items():
                _write(new / name, data)
            if folder.exists():
                folder.rename(old)
            new.rename(folder)
        finally:
            tidy()
        # A board that is reset before its FAT is written loses the files.
        sync_folder(folder.parent)
