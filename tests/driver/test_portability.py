"""What a small CircuitPython board lacks, and how the driver gets onto a board."""

import ast
import json
import os
import subprocess
import sys

import pytest

import firmware

DRIVER = firmware.ROOT / "driver" / "isl976xx"
MODULES = sorted(
    path.name for path in DRIVER.glob("*.py") if path.name not in firmware.NOT_FOR_BOARDS
)
IMPORTS = {
    "isl976xx",
    "adafruit_bus_device",
    "array",
    "collections",
    "micropython",
    "sys",
    "time",
}
MISSING = {"TimeoutError", "bit_length", "fset", "errno", "monotonic", "__name__", "Struct"}


def running_code(node):
    yield node
    if not (isinstance(node, ast.If) and ast.unparse(node.test) == "_TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from running_code(child)


@pytest.mark.parametrize("name", MODULES)
def test_a_feather_m0_has_all_that_it_uses(name):
    for node in running_code(ast.parse((DRIVER / name).read_text("utf-8"))):
        assert not isinstance(
            node, ast.Match | ast.AsyncFunctionDef | ast.NamedExpr | ast.JoinedStr
        )
        assert getattr(node, "attr", getattr(node, "id", None)) not in MISSING
        assert not getattr(node, "cause", None)
        assert not getattr(node, "posonlyargs", None)
        if isinstance(node, ast.Constant) and isinstance(node.value, int):
            assert node.value < 2**30
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "const":
            assert type(ast.literal_eval(node.args[0])) is int  # CircuitPython 8 takes no other
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert getattr(node, "module", node.names[0].name).split(".")[0] in IMPORTS


def test_a_pis_process_manager_is_not_taken_for_circuitpython(tmp_path):
    """supervisord's package has the name of CircuitPython's module."""
    (tmp_path / "supervisor.py").touch()
    (tmp_path / "microcontroller.py").write_text("raise NotImplementedError('no such board')")
    script = "import isl976xx.isl97686, isl976xx.pacer as p; print(p.Pacer(1).due())"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment).split() == [
        b"True"
    ]


def test_package_json_is_complete():
    package = json.loads((firmware.ROOT / "package.json").read_text())
    assert package["urls"] == [[f"isl976xx/{name}", f"driver/isl976xx/{name}"] for name in MODULES]


def imports(micropython, folder, modules):
    script = "\n".join(f"import isl976xx.{name}" for name in modules)
    return (
        subprocess.run([micropython, "-c", script], env=firmware.environment(folder)).returncode
        == 0
    )


def test_mip_install(micropython, tmp_path, monkeypatch):
    """mpremote's own installer, with a folder in place of the serial port."""
    from mpremote import mip

    class Folder:
        def fs_exists(self, path):
            return (tmp_path / path).exists()

        def fs_mkdir(self, path):
            (tmp_path / path).mkdir()

        def fs_writefile(self, path, data, **_):
            (tmp_path / path).write_bytes(data)

    monkeypatch.chdir(firmware.ROOT)
    mip._install_package(Folder(), "./package.json", None, "lib", None, False)
    assert imports(micropython, tmp_path / "lib", [name[:-3] for name in MODULES if name[0] != "_"])


def test_circuitpython_objects_suit_the_annotations(tmp_path):
    from mypy import api

    (tmp_path / "code.py").write_text("""
import busio, digitalio, pwmio
from isl976xx.isl97671a import ISL97671A
from isl976xx.isl97676 import ISL97676
from isl976xx.isl97686 import ISL97686
def use(i2c: busio.I2C, spi: busio.SPI, pin: digitalio.DigitalInOut, pwm: pwmio.PWMOut) -> None:
    ISL97671A(i2c, enable=pin, pwm=pwm).pwm_level = 3
    ISL97676(pwm, enable=pin)
    ISL97686(spi, pin)
    ISL97671A(pin)
""")
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nmypy_path = {DRIVER.parent}\ncache_dir = {tmp_path}\n"
    )
    report = api.run(["--config-file", str(tmp_path / "mypy.ini"), str(tmp_path / "code.py")])[0]
    assert [
        line.partition("code.py:")[2][:2] for line in report.splitlines() if "error:" in line
    ] == ["10"], report


def test_every_file_compiles(tmp_path):
    """A user may compile the whole folder, although no board loads two of its files."""
    import mpy_cross

    for path in DRIVER.glob("*.py"):
        assert mpy_cross.run("-o", tmp_path / "out.mpy", path).wait() == 0, path.name
