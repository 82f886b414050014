import re

import pytest

from firmware import ROOT
from isl976xx_boards import FileError, bundled_boards, load_board
from isl976xx_hil import VirtualBench, load_bench, run
from isl976xx_hil.cli import main

SHIPPED = (ROOT / "examples" / "benches" / "ft232h.toml").read_text("utf-8")


def uncommented(text):
    return re.sub(r"^#(?=\S)", "", text, flags=re.MULTILINE).replace("= false", "= true")


FULL = uncommented(SHIPPED)


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "bench.toml").write_text(text, encoding)
    return load_bench(tmp_path / "bench.toml")


def test_with_every_comment_taken_out_it_leaves_nothing_to_skip(tmp_path, sigrok):
    result = run("isl97673", VirtualBench("isl97673", wiring=load(tmp_path, FULL)))
    assert result.verdict == "pass"
    assert [check.question for check in result.checks if check.verdict == "skip"] == ["derating"]


def test_other_spellings(tmp_path):
    other = FULL.replace('"AD7"', '"d7"').replace('"AC0"', '"ACBUS0"').replace("[0x40]", '["0X40"]')
    other = other.replace("ftdi://ftdi:232h/1", "FTDI://FTDI:232H/1").replace("= true", '= "TRUE"')
    assert load(tmp_path, other, "utf-16") == load(tmp_path, FULL)


@pytest.mark.parametrize(
    ("old", "new", "board", "complaint"),
    [
        ('"AD7"', '"AD1"', "isl97671a", "pins.en: expected AD3"),
        ('"AC0"', '"AD7"', "isl97671a", "AD7 is used twice"),
        ('"ftdi://ftdi:232h/1"', '"/dev/ttyUSB0"', "isl97671a", "adapter.url: expected"),
        ("[sensor]", "[sensors]", "isl97671a", "did you mean sensor"),
        ('"1R"', '"2R"', "isl97671a", "sensor.shunt: expected at most 1.32"),
        ('"100kHz"', '"400kHz"', "isl97635a", "at most 100 kHz"),
        ("channel = 5", "channel = 6", "isl97671a", "fixture.open.channel"),
        ("active_low = true", 'active_low = "low"', "isl97671a", "fixture.open.active_low"),
        ('"fx2lafw"', '"--help"', "isl97671a", "analyser.driver"),
        ("format = 1", "format = 2", "isl97671a", "newer"),
        ("", "", "isl97686", "sensor.url: is missing"),
    ],
)
def test_mistakes(tmp_path, old, new, board, complaint):
    with pytest.raises(FileError, match=rf"bench\.toml.*{complaint}"):
        load(tmp_path, FULL.replace(old, new)).check_against(load_board(board))


@pytest.mark.parametrize("name", bundled_boards())
def test_a_new_file_can_be_rehearsed_as_it_is(name, tmp_path, capsys):
    path = tmp_path / "new.toml"
    assert main(["bench", "new", "--board", name, "--out", str(path)]) == 0
    text = path.read_text("ascii")
    assert main(["bench", "new", "--out", str(path)]) == 2
    assert path.read_text("ascii") == text
    where = ["--board", name, "--bench", str(path), "--out", str(tmp_path)]
    assert main(["hil", "run", *where, "--virtual", "--defect", "too-much-current"]) == 1
    assert main(["hil", "run", *where, "--virtual", "--seed", "3"]) == 0
    assert "warning" not in capsys.readouterr().err
    load(tmp_path, uncommented(text)).check_against(load_board(name))


@pytest.mark.parametrize(("name", "file"), [("isl97671a", "ft232h"), ("isl97686", "ft232h-chain")])
def test_the_examples_are_what_the_command_writes(name, file, capsys):
    assert main(["bench", "new", "--board", name]) == 0
    assert capsys.readouterr().out == (ROOT / "examples" / "benches" / f"{file}.toml").read_text()


def test_a_copy_of_a_hosts_bench_cannot_reach_its_bus_lines_either():
    host = load_bench(ROOT / "examples" / "benches" / "raspberry-pi.toml")
    assert VirtualBench("isl97671a", wiring=host).file.kernel_owns_bus
    assert not VirtualBench("isl97671a").file.kernel_owns_bus
