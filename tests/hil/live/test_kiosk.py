"""What a kiosk needs of `set` when things go wrong."""

import errno
import subprocess
import sys

import pytest

from isl976xx_hil.cli import main
from isl976xx_hil.live import state
from support.boards import currents


@pytest.fixture
def kiosk(plug_in, tmp_path):
    rig, where = plug_in()
    where += ["--state", str(tmp_path / "state.toml")]
    assert main(["set", *where, "--on", "--brightness", "40%"]) == 0
    rig.sim.advance(0.1)
    assert all(currents(rig.sim))
    return rig.sim, where


@pytest.mark.parametrize("trouble", ["full", "read-only", "another adapter", "a later release"])
def test_off_works_whatever_is_wrong_with_the_state_file(
    kiosk, trouble, tmp_path, monkeypatch, capsys
):
    sim, where = kiosk
    path = tmp_path / "state.toml"

    def refuse(*arguments):
        raise OSError(errno.ENOSPC if trouble == "full" else errno.EROFS, trouble)

    if trouble == "another adapter":
        path.write_text(path.read_text().replace("ftdi://", "ftdi://other"))
    elif trouble == "a later release":
        path.write_text(path.read_text().replace("format = 1", "format = 2"))
    else:
        monkeypatch.setattr(state.os, "fsync", refuse)
    before = path.read_text()
    assert main(["set", *where, "--brightness", "50%"]) == 2
    assert main(["set", *where, "--off"]) == 0
    sim.advance(0.1)
    assert not any(currents(sim))
    assert "--off is not saved" in capsys.readouterr().err
    assert path.read_text() == before


def test_clear_faults_brings_the_light_back_after_a_sag(kiosk):
    sim, where = kiosk
    lit = currents(sim)
    for volts in (3.5, 12):
        sim.vin = volts
        sim.advance(0.3)
    assert main(["set", *where]) == 1
    assert not any(currents(sim))
    assert main(["set", *where, "--clear-faults"]) == 0
    sim.advance(0.1)
    assert currents(sim) == lit


def test_a_bench_that_is_not_named_gets_a_warning(capsys):
    assert main(["set", "--on"]) == 0
    assert "sets a virtual chip" in capsys.readouterr().err
    assert main(["set", "--on", "--bench", "virtual"]) == 0
    assert capsys.readouterr().err == ""


def test_set_loads_nothing_that_it_has_no_use_for():
    script = "import sys, isl976xx_hil.cli as c; c.main(['set', '--on']); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    slow = {"rich", "jinja2", "busio", "isl976xx_sim.hosts", "isl976xx_hil.captures"}
    assert loaded & slow == set()
