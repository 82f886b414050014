"""A full disk, and names that would steer a terminal."""

import contextlib
import json
import os
import resource
import sys

import pytest

from firmware import ROOT
from isl976xx_hil.cli import main
from support.boards import board_text

STORED = str(ROOT / "tests" / "hil" / "judge" / "recordings" / "virtual-isl97676.json")
FORGERY = "x\nPASS: forged\r\x1b[2K\x85\u2028\u202e"


@contextlib.contextmanager
def room_for(size):
    """No file can grow past this size. Python takes that as it does a full disk, as an OSError."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    ("size", "command"),
    [
        (5000, "hil run --board isl97676 --quick --out out"),
        (5000, "hil run --board isl97676 --quick --out out --vcd pins.vcd"),
        (5000, f"hil replay {STORED} --out out"),
        (5000, f"hil summary {STORED} --out out"),
        (9, "bench new --out bench.toml"),
        (9, "board design --part isl97671a --vin 12 --vf 3 --current 20m --series 8 --out b.toml"),
        (9, "set --on --state state.toml"),
    ],
)
def test_a_full_disk_leaves_no_partial_file(tmp_path, monkeypatch, capsys, size, command):
    monkeypatch.chdir(tmp_path)
    with room_for(size):
        status = main(command.split())
    assert (status, [path for path in tmp_path.rglob("*") if path.is_file()]) == (2, [])
    assert "File too large" in capsys.readouterr().err


def test_reports_are_replaced_all_together_or_not_at_all(tmp_path):
    for name in ("result.json", "junit.xml"):
        (tmp_path / name).write_text("earlier")
    (tmp_path / "report.html").symlink_to("/dev/full")
    assert main(["hil", "replay", STORED, "--out", str(tmp_path)]) == 2
    assert [path.read_text() for path in tmp_path.iterdir() if path.is_file()] == ["earlier"] * 2


@pytest.mark.parametrize("command", ["board list", "status --json", f"hil replay {STORED}"])
def test_standard_output_on_a_full_disk(monkeypatch, capsys, command):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert main(command.split()) == 2
    assert "standard output cannot be written: No space" in capsys.readouterr().err


def test_standard_error_on_a_full_disk_keeps_the_status(monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", full)
        assert main(["board", "check", "missing.toml"]) == 2


@pytest.mark.parametrize(
    "command",
    [
        ["board", "check", "board.toml"],
        ["board", "check", FORGERY],
        ["board", "check", "key.toml"],
        ["board", "list", FORGERY],
        ["hil", "run", "--board", "board.toml", "--quick", "--serial", FORGERY, "--out", FORGERY],
        ["hil", "replay", "result.json"],
        ["hil", "summary", "result.json"],
        ["hil", "capture", "capture.csv"],
        ["status", "--board", "board.toml"],
        ["set", "--off", "--bench", f"{FORGERY}.toml"],  # warns of EN on AD4
    ],
    ids=lambda command: " ".join(command[:2]),
)
def test_no_name_can_forge_a_line(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    with open(STORED, encoding="utf-8") as file:
        result = json.load(file)
    result["board"]["file"]["name"] = result["board"]["name"] = result["problem"] = FORGERY
    result["checks"][0] |= {"name": FORGERY, "measured": 1e3, "verdict": "fail"}
    bench = '[adapter]\nurl = "ftdi://ftdi:232h:NO-SUCH-ONE/1"\n[pins]\nen = "AD4"'
    for name, text in {
        "board.toml": board_text("isl97676", name=FORGERY),
        "key.toml": f"{json.dumps(FORGERY)} = 1",
        "result.json": json.dumps(result),
        "capture.csv": "Time [s],a\x1b[2K\u202eforged\n0,0\n1,1\n2,0\n",
        f"{FORGERY}.toml": bench,
    }.items():
        (tmp_path / name).write_text(text, "utf-8")
    with contextlib.suppress(SystemExit):
        main(command)
    printed = "".join(capsys.readouterr())
    assert "forged" in printed
    assert all(line.isprintable() for line in printed.split(os.linesep))
    assert not [line for line in printed.splitlines() if line.lower().startswith("pass: forged")]
