"""A four-channel relative of the ISL97671A, added as docs/extending.md says, and then used."""

import json
import shutil
import sys

import pytest

import isl976xx
import isl976xx_sim.chip.parts
from isl976xx.sequencer import Field, Sequencer
from isl976xx_boards import load_board
from isl976xx_boards.parts import PARTS
from isl976xx_hil import load_result
from isl976xx_hil.cli import main
from isl976xx_sim import Simulator

FIGURES = """
from dataclasses import replace
from isl976xx_boards.parts import isl97671a

PART = replace(isl97671a.PART, name="ISL97604", channels=4)
"""
BEHAVIOUR = """
from dataclasses import replace
from isl976xx_sim.chip.behaviour import Register
from isl976xx_sim.chip.parts import isl97671a

def behaviour(readings):
    relative = isl97671a.behaviour(readings)
    return replace(relative, registers={**relative.registers, 0x09: Register(0x0F, 0x0F, 0x0F)})
"""
DRIVER = """
from isl976xx.isl97671a import ISL97671A

class ISL97604(ISL97671A):
    _REGISTERS = ISL97671A._REGISTERS | {0x09: 0b1111}
"""
PROGRAM = """
import time, board
from isl976xx.isl97604 import ISL97604

light = ISL97604(board.I2C())
light.brightness, light.enabled = 1, True
time.sleep(0.1)
print("channels", light.channels)
"""


@pytest.fixture
def board(tmp_path, monkeypatch):
    """The board file that the designer writes for the new part."""
    for package, text in ((isl976xx_sim.chip.parts, BEHAVIOUR), (isl976xx, DRIVER)):
        (folder := tmp_path / package.__name__).mkdir()
        (folder / "isl97604.py").write_text(text)
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
    exec(FIGURES, figures := {})
    monkeypatch.setitem(PARTS, "ISL97604", figures["PART"])
    monkeypatch.chdir(tmp_path)
    request = "--part isl97604 --vin 12V --series 8 --vf 3.2V --current 20mA --out board.toml"
    assert main(["board", "design", *request.split()]) == 0
    yield "board.toml"
    for name in ("isl976xx.isl97604", "isl976xx_sim.chip.parts.isl97604"):
        sys.modules.pop(name, None)


def test_its_design_is_checked_and_gets_a_parts_list(board, capsys):
    assert load_board(board).strings == 4
    assert main(["board", "check", board]) == 0
    assert main(["board", "parts", board]) == 0
    assert "ISL97604" in capsys.readouterr().out


def test_the_driver_lights_four_channels_and_refuses_a_fifth(board):
    from isl976xx.isl97604 import ISL97604

    with Simulator(board) as sim:
        light = ISL97604(sim.i2c)
        light.brightness, light.enabled = 1, True
        sim.advance(0.1)
        assert [channel.current for channel in sim.channels] == pytest.approx([20] * 4, rel=0.02)
        assert light.channels == (0, 1, 2, 3)
        with pytest.raises(ValueError, match="0 to 3"):
            light.channels = (4,)
        with pytest.raises(ValueError, match="0 to 3"):
            Sequencer(light, [Field((4,))])


def test_the_shell_sets_all_its_channels(board, capsys):
    capsys.readouterr()
    assert main(["set", "--board", board, "--on", "--channels", "all", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["channels"] == [0, 1, 2, 3]


def test_firmware_runs_on_it(board, tmp_path, capsys):
    shutil.copytree(isl976xx.__path__[0], tmp_path / "isl976xx", dirs_exist_ok=True)
    (tmp_path / "code.py").write_text(PROGRAM)
    assert main(["sim", "run", "code.py", "--board", board]) == 0
    assert "channels (0, 1, 2, 3)" in capsys.readouterr().out


def test_the_plan_passes_it_and_fails_a_bad_one(board, tmp_path):
    assert main(["hil", "run", "--board", board, "--out", "good"]) == 0
    names = [check.name for check in load_result(tmp_path / "good" / "result.json").checks]
    assert "each channel alone: channel 3" in names
    assert "each channel alone: channel 4" not in names
    assert main(["hil", "run", "--board", board, "--quick", "--defect", "dead-channel"]) == 1


def test_its_curves_are_measured(board, tmp_path):
    assert main(["hil", "curves", "--board", board, "--out", "curves"]) == 0
    assert "ISL97604" in next((tmp_path / "curves").glob("*.html")).read_text("utf-8")
