"""isl976xx install, onto a folder that looks like a CIRCUITPY drive."""

import errno
import os
import subprocess
import sys

import pytest

import firmware
from isl976xx_hil.cli import main

RP2040 = "Adafruit CircuitPython 10.0.3 on 2025-10-17; Adafruit Feather RP2040 with rp2040"
I2C_CORE = "__init__ _common _i2c _pins _pwm_pin basic"
PWM_CORE = "__init__ _common _pins _pwm _pwm_pin _ticks"


def drive_with(path, banner, encoding="ascii"):
    (path / "boot_out.txt").write_text(f"{banner}\r\nBoard ID:feather\r\n", encoding)
    return str(path)


def installed(drive):
    """Everything under lib, by name."""
    files = (path for path in (drive / "lib").rglob("*") if path.is_file())
    return {path.relative_to(drive / "lib").as_posix(): path.read_bytes() for path in files}


def kinds(drive):
    return {name.rpartition(".")[2] for name in installed(drive)}


@pytest.mark.parametrize(
    ("arguments", "modules"),
    [
        ("ISL97671AIRZ DRIVE", f"{I2C_CORE} isl97671a"),
        ("isl97676 DRIVE --with dimmer", f"{PWM_CORE} dimmer isl97676"),
        ("--with dimmer isl97676 DRIVE", f"{PWM_CORE} dimmer isl97676"),
        (
            "isl97676 --with Pacer dimmer DRIVE",
            f"{PWM_CORE} dimmer isl97676 pacer",
        ),
        ("isl97686 DRIVE", "__init__ _common _frame _pins _spi _ticks isl97686"),
        ("basic DRIVE", "__init__ _common basic"),
    ],
)
def test_just_what_a_part_needs_is_compiled(micropython, tmp_path, arguments, modules):
    drive = drive_with(tmp_path, RP2040)
    assert main(["install", *(drive if w == "DRIVE" else w for w in arguments.split())]) == 0
    files = installed(tmp_path)
    library = ["adafruit_bus_device/__init__.mpy", "adafruit_bus_device/i2c_device.mpy"]
    library = library if "basic" in modules else []  # which a Feather M0 does not have built in
    assert sorted(files) == library + [f"isl976xx/{name}.mpy" for name in modules.split()]
    for name, data in files.items():
        assert data[:2] == b"C\x06"
        (tmp_path / "lib" / name).write_bytes(b"M" + data[1:])  # for MicroPython to load it
    script = "\n".join(f"import isl976xx.{name}" for name in modules.split()[1:])
    script += "\nimport adafruit_bus_device.i2c_device" if library else ""
    environment = firmware.environment(tmp_path / "lib")
    assert subprocess.run([micropython, "-c", script], env=environment).returncode == 0


def test_a_users_own_copies_are_kept(tmp_path):
    own = ("isl976xx.old/basic.py", "isl976xx.new/basic.py", "adafruit_bus_device/i2c_device.py")
    for name in own:
        (tmp_path / "lib" / name).parent.mkdir(parents=True)
        (tmp_path / "lib" / name).write_bytes(b"mine")
    assert main(["install", "basic", drive_with(tmp_path, RP2040)]) == 0
    assert [installed(tmp_path)[name] for name in own] == [b"mine"] * 3
    assert "adafruit_bus_device/i2c_device.mpy" not in installed(tmp_path)


@pytest.mark.parametrize(
    ("banner", "said"),
    [(RP2040.replace("10.0.3", v), v) for v in ("8.2.9", "11.0.0-alpha.1")] + [("", "boot_out")],
)
def test_an_unknown_version_gets_source_and_is_told(tmp_path, capsys, banner, said):
    assert main(["install", "isl97676", drive_with(tmp_path, banner)]) == 0
    assert kinds(tmp_path) == {"py"}
    assert said in capsys.readouterr().out.splitlines()[-1]


def test_a_computer_without_mpy_cross_copies_source(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "mpy_cross", None)
    assert main(["install", "isl97676", drive_with(tmp_path, RP2040)]) == 0
    assert kinds(tmp_path) == {"py"}
    assert "mpy-cross" in capsys.readouterr().out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_boot_out_that_an_editor_has_saved(tmp_path, encoding):
    assert main(["install", "isl97676", drive_with(tmp_path, RP2040, encoding)]) == 0
    assert kinds(tmp_path) == {"mpy"}


def test_twins_go_and_earlier_modules_and_strangers_stay(tmp_path):
    drive, folder = drive_with(tmp_path, RP2040), tmp_path / "lib" / "isl976xx"
    assert main(["install", "--with", "pacer", "isl97686", "--source", drive]) == 0
    assert kinds(tmp_path) == {"py"}
    (folder / "notes.txt").write_text("mine")
    assert main(["install", "isl97676", drive]) == 0
    assert kinds(tmp_path) == {"mpy", "txt"}
    assert {"pacer", "isl97686", "_spi", "isl97676"} <= {path.stem for path in folder.iterdir()}
    assert main(["install", "isl97676", drive, "--source"]) == 0
    assert kinds(tmp_path) == {"py", "txt"}


@pytest.mark.parametrize(("call", "after"), [("fsync", 2), ("rename", 0), ("rename", 1)])
def test_a_full_drive_is_left_as_it_was(tmp_path, capsys, monkeypatch, call, after):
    drive = drive_with(tmp_path, RP2040)
    main(["install", "isl97676", drive, "--source"])
    before, real, calls = installed(tmp_path), getattr(os, call), iter(range(99))

    def failing(*arguments):
        if next(calls) == after:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(os, call, failing)
    assert main(["install", "isl97673", drive]) == 2
    assert "No space" in capsys.readouterr().err
    assert (installed(tmp_path), os.listdir(tmp_path / "lib")) == (before, ["isl976xx"])


def test_circuitpython_9_gets_the_same_mpy_files(tmp_path):
    main(["install", "isl97676", drive_with(tmp_path, RP2040)])
    for_10 = installed(tmp_path)
    assert main(["install", "isl97676", drive_with(tmp_path, RP2040.replace("10.0", "9.2"))]) == 0
    assert installed(tmp_path) == for_10


def test_a_second_install_on_a_drive_that_refuses_chmod(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.EPERM, "Operation not permitted")

    drive, folder = drive_with(tmp_path, RP2040), tmp_path / "lib" / "isl976xx"
    main(["install", "isl97676", drive])
    (folder / "mine").mkdir()
    (folder / "mine" / "pacer.py").write_text("mine")
    (folder / "_trouble.mpy").write_text("of the last release")
    before = installed(tmp_path)
    for call in ("chmod", "utime"):
        monkeypatch.setattr(os, call, refuse)
    assert main(["install", "isl97676", drive]) == 0
    del before["isl976xx/_trouble.mpy"]
    assert installed(tmp_path) == before


def test_the_drive_must_be_mounted(tmp_path, capsys):
    assert main(["install", "isl97673", str(tmp_path / "CIRCUITPY")]) == 2
    assert "mounted" in capsys.readouterr().err


@pytest.mark.parametrize("words", ["isl97673", "--with dimer isl97673 .", "a b --with pacer c"])
def test_wrong_words_are_refused(capsys, words):
    with pytest.raises(SystemExit, match="2"):
        main(["install", *words.split()])
    assert "dimmer, pacer" in capsys.readouterr().err
