"""status, set and dump."""

import pytest

from isl976xx_hil.cli import main
from support.boards import I2C, brightest, currents


@pytest.mark.parametrize("name", I2C)
def test_set_leaves_it_lit_and_status_and_dump_change_nothing(plug_in, capsys, name):
    rig, where = plug_in(name)
    assert main(["set", *where, "--on", "--brightness", "20%", "--channels", "0,1"]) == 0
    rig.sim.advance(1)
    assert [channel.duty for channel in rig.sim.channels] == [0.2, 0.2, 0, 0, 0, 0]
    recording = rig.sim.record()
    assert main(["status", *where]) == main(["dump", *where]) == 0
    rig.sim.advance(1)
    assert len(recording.samples[0]) == 1
    words = " ".join(capsys.readouterr().out.split())
    assert "channels (0, 1)" in words
    assert "0x00 0x33 00110011" in words
    assert not rig.adapters[0].open


def test_status_names_a_failed_channel(plug_in, capsys):
    rig, where = plug_in()
    main(["set", *where, "--on"])
    rig.sim.open_string(4)
    rig.sim.advance(1)
    assert main(["status", *where]) == 1
    assert capsys.readouterr().out.split()[-2:] == ["failed_channels", "(4,)"]


def test_two_changes_do_not_flash_and_a_bad_one_changes_nothing(plug_in):
    rig, where = plug_in()
    main(["set", *where, "--on", "--pwm-level", "25"])
    rig.sim.advance(1)
    before, recording = currents(rig.sim), rig.sim.record()
    assert main(["set", *where, "--pwm-level", "255", "--slew-rate", "33"]) == 2
    assert len(recording.samples[0]) == 1
    assert main(["set", *where, "--pwm-level", "255", "--dc-level", "25"]) == 0
    assert brightest(recording) == pytest.approx(max(before))


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("status", 0),
        ("dump --board isl97635a", 0),
        ("set --board isl97673 --mode direct --switching-frequency 1.2M --short-threshold none", 0),
        ("set --board isl97686 --levels 512", 0),
        ("set --board isl97686 --levels 1,2", 2),
        ("set --board isl97686 --dc-level 3", 2),
        ("set", 2),
        ("status --board isl97676", 2),
    ],
)
def test_on_the_virtual_chip(arguments, status, capsys):
    assert main(arguments.split()) == status
    assert status or "no hardware was measured" in capsys.readouterr().out
