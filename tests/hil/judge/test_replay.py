"""Any result.json that is dropped into recordings/ is judged again by today's simulator."""

import json
from pathlib import Path

import pytest

from isl976xx_hil import VirtualBench, load_result, replay, run
from isl976xx_hil.cli import main
from isl976xx_sim.chip.pwm_chip import PwmInput
from support.boards import board, quick_bench

RECORDINGS = Path(__file__).with_name("recordings")
STORED = RECORDINGS / "virtual-isl97676.json"


@pytest.mark.parametrize("path", sorted(RECORDINGS.rglob("*.json")), ids=lambda path: path.name)
def test_a_recording_keeps_its_verdicts(path):
    now, then = replay(path), load_result(path)
    assert [(c.name, c.verdict) for c in now.checks] == [(c.name, c.verdict) for c in then.checks]


def assert_replays_alike(folder, again, status):
    assert replay(folder / "result.json").checks == load_result(folder / "result.json").checks
    assert main(["hil", "replay", str(folder / "result.json"), "--out", str(again)]) == status
    assert (again / "report.html").read_bytes() == (folder / "report.html").read_bytes()


@pytest.mark.parametrize("name", ["isl97635a", "isl97686"])
def test_a_replay_reaches_the_same_numbers_as_the_run(name, stored_run, tmp_path):
    assert_replays_alike(stored_run(name), tmp_path, status=0)


def test_so_does_the_replay_of_a_failed_run(tmp_path):
    bench = VirtualBench("isl97673", wiring=quick_bench("isl97673"), defect="offset")
    result = run(bench=bench, out=tmp_path)
    assert load_result(tmp_path / "result.json").checks == result.checks
    assert_replays_alike(tmp_path, tmp_path / "again", status=1)


def test_a_change_to_the_model_shows(monkeypatch, capsys):
    monkeypatch.setattr(PwmInput, "code", lambda self: round(self.exact() * 200))
    assert main(["hil", "replay", str(STORED)]) == 1
    assert "was pass, is fail" in capsys.readouterr().out


def test_stored_verdicts_are_not_trusted(tmp_path):
    data = json.loads(STORED.read_text())
    next(check for check in data["checks"] if check["unit"] == "mA")["measured"] *= 1.1
    (tmp_path / "r.json").write_text(json.dumps(data), "utf-16")
    assert len(replay(tmp_path / "r.json").failures) == 1


def test_a_board_file_can_pin_what_the_chip_showed():
    def verdict(reading):
        result = replay(STORED, board("isl97676", readings={"fsw_strap": reading}))
        return next(check.verdict for check in result.checks if check.question == "fsw_strap")

    assert verdict("pin table") == "pass"
    assert verdict("electrical table") == "fail"


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: "", "cut off"),
        (lambda text: "[]", "no result"),
        (lambda text: text.replace('"format": 1,', '"format": 2,', 1), "newer"),
        (lambda text: text.replace('"probe": "current"', '"probe": "lux"'), "cannot be replayed"),
        (lambda text: text.replace('"kind": "pin"', '"kind": 3'), "kind: Expected"),
        (lambda text: text.replace('"verdict": "open"', '"verdict": "good"'), "verdict"),
        (lambda text: json.dumps(json.loads(text) | {"stimuli": []}), "stimuli are missing"),
        (lambda text: json.dumps(json.loads(text) | {"board": {}}), "board.file"),
    ],
)
def test_a_broken_file_is_refused(tmp_path, capsys, spoil, complaint):
    (tmp_path / "r.json").write_text(spoil(STORED.read_text()))
    assert main(["hil", "replay", str(tmp_path / "r.json")]) == 2
    assert complaint in capsys.readouterr().err
