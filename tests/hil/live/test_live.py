"""status, set and dump."""

import argparse
import bisect
import json
import os
import subprocess
import sys
from unittest import mock

import pytest

from firmware import ROOT
from isl976xx_hil.cli import main
from released.interface import flags
from support.boards import I2C, board_text, brightest, currents
from support.process import on_a_pi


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


@pytest.mark.parametrize("command", ["status", "dump"])
@pytest.mark.parametrize(("default", "warns"), [("0x00", False), ("0x01", True)])
def test_reading_warns_of_a_chip_that_wakes_lit_past_a_rating(
    plug_in, tmp_path, capsys, command, default, warns
):
    small = {"inductor": "3.3uH", "inductor_isat": "1.6A"}  # too small for 600 kHz
    text = board_text("isl97671a", components=small, firmware={"switching_frequency": "1.2MHz"})
    (tmp_path / "small.toml").write_text(text, "utf-8")
    _, where = plug_in("small.toml", readings={"control_default": default})
    main([command, *where])
    assert ("saturation" in capsys.readouterr().err) == warns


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


def main_or_exit(arguments):
    try:
        return main(arguments)
    except SystemExit as error:
        return error.code


def register(rig, number):
    return rig.sim.i2c.bus.transfer(0x2C, bytes([number]), 1, 100e3)[0]


def duties(recording):
    """Channel 0's duty at each change."""
    return [(sample.time, sample.channels[0].duty) for sample in recording.samples[0]]


@pytest.mark.parametrize(
    ("start", "option", "number", "value"),
    [
        ("--pwm-level 100", "--brightness +20%", 0x00, 151),
        ("--pwm-level 100", "--brightness -20%", 0x00, 49),
        ("--pwm-level 100", "--brightness=-0,2", 0x00, 49),
        ("--pwm-level 100", "--brightness +0.01%", 0x00, 101),
        ("--pwm-level 100", "--brightness +0", 0x00, 100),
        ("--pwm-level 250", "--brightness +10%", 0x00, 255),
        ("--pwm-level 5", "--brightness -10%", 0x00, 0),
        ("--pwm-level 100", "--pwm-level -0x10", 0x00, 84),
        ("--pwm-level 100", "--lightness 50%", 0x00, 47),  # CIE 1931: L* = 50 is 18.42%
        ("--pwm-level 47", "--lightness +25%", 0x00, 123),  # and L* = 75 is 48.28%
        ("--pwm-level 1", "--lightness +0.5%", 0x00, 2),
        ("--dc-level 255", "--current 15mA", 0x07, 191),  # of 410.5 / 20.5 = 20.02 mA
        ("--dc-level 255", "--current 15", 0x07, 191),
        ("--dc-level 255", "--current 0,015A", 0x07, 191),
        ("--dc-level 255", "--current -5mA", 0x07, 191),
        ("--dc-level 255", "--current +1", 0x07, 255),
        ("--dc-level 255", "--channels 0-2", 0x09, 0b000111),
        ("--dc-level 255", "--channels 5,1-2", 0x09, 0b100110),
        ("--channels 1", "--channels ALL", 0x09, 0b111111),
        (
            "--dc-level 255",
            "--slew-rate 25% --short-threshold none",
            0x08,
            0b00110,
        ),  # bit 1 is spare
        ("--dc-level 255", "--phase-shift 0x20 --phase-shift 32", 0x0A, 32),
    ],
)
def test_steps_shares_and_units(plug_in, start, option, number, value):
    rig, where = plug_in()
    assert main(["set", *where, "--on", *start.split()]) == 0
    assert main(["set", *where, *option.split()]) == 0
    assert register(rig, number) == value


def test_a_step_down_undoes_a_step_up(plug_in):
    rig, where = plug_in()
    for option in ("--pwm-level=101", "--brightness=+10%", "--brightness=-10%"):
        main(["set", *where, "--on", option])
    assert register(rig, 0x00) == 101


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--on --off", "--on and --off contradict"),
        ("--brightness 1 --lightness 1", "contradict"),
        ("--brightness 50% --pwm-level 3", "contradict"),
        ("--current 5mA --dc-level 3", "contradict"),
        ("--brightness 10% --brightness 20%", "twice"),
        ("--mode pwm --pwm-level 3", "the PWM pin sets the brightness"),
        ("--fade 1s --channels 0", "--fade needs"),
        ("--fade 1s --brightness 1 --current 5mA", "--current cannot fade"),
        ("--brightness 30", "such as 30%"),
        ("--brightness nan", "not a number"),
        ("--brightness +-5%", "two signs"),
        ("--current 15V", "not in A"),
        ("--current 15A", "reads as 15 A"),
        ("--current 25mA", "current"),
        ("--channels 0-6", "0 to 5"),
        ("--on --fade -1", "expected 0 s"),
        ("--off --fade 2m", "minutes or milliseconds"),
        ("--brightness 0.1.2", "not a number"),
        ("--levels 512", "--levels is not for the ISL97671A"),
    ],
)
def test_what_is_refused_changes_nothing(plug_in, capsys, options, complaint):
    rig, where = plug_in()
    main(["set", *where, "--on", "--pwm-level", "9"])
    rig.sim.advance(1)
    recording = rig.sim.record()
    status = main_or_exit(["set", *where, *options.split()])
    assert (status, len(recording.samples[0])) == (2, 1)
    assert complaint in capsys.readouterr().err


def test_fades_in_and_out_are_even_to_the_eye_and_keep_the_level(plug_in):
    rig, where = plug_in()
    recording = rig.sim.record()
    assert main(["set", *where, "--on", "--brightness", "100%", "--fade", "2s"]) == 0
    rig.sim.advance(0.1)
    times, levels = zip(*((time, duty) for time, duty in duties(recording) if duty), strict=True)
    assert (list(levels), levels[0], levels[-1]) == (sorted(levels), pytest.approx(1 / 255), 1)
    assert times[-1] - times[0] == pytest.approx(2, abs=0.1)
    assert levels[bisect.bisect(times, times[0] + 1)] == pytest.approx(0.184, abs=0.02)

    main(["set", *where, "--pwm-level", "51"])
    rig.sim.advance(0.1)
    recording = rig.sim.record()
    assert main(["set", *where, "--off", "--fade", "500ms"]) == 0
    levels = [duty for _, duty in duties(recording)]
    assert (levels, levels[-1], len(set(levels)) > 25) == (sorted(levels, reverse=True), 0, True)
    assert (register(rig, 0x00), register(rig, 0x01) & 1) == (51, 0)


def test_json_is_all_that_is_printed(plug_in, capsys):
    rig, where = plug_in()
    main(["set", *where, "--on", "--pwm-level", "47", "--channels", "0-5"])
    rig.sim.open_string(4)
    rig.sim.advance(1)
    capsys.readouterr()
    assert main(["status", "--json", *where[2:]]) == 1  # with no --board, which is remarked on
    status = json.loads(capsys.readouterr().out)
    assert (status["hardware"], status["enabled"], status["failed_channels"]) == (False, True, [4])
    assert status["lightness"] == pytest.approx(0.5, abs=0.001)


def test_the_environment_names_the_board_and_the_bench(plug_in, monkeypatch, capsys):
    rig, where = plug_in("isl97635a")
    monkeypatch.setenv("ISL976XX_BOARD", where[1])
    monkeypatch.setenv("ISL976XX_BENCH", where[3])
    assert main(["set", "--on", "--pwm-level", "7"]) == main(["hil", "doctor"]) == 0
    assert "With no --board" not in capsys.readouterr().out
    main(["set", "--on", "--pwm-level", "7"])
    assert register(rig, 0x00) == 7
    assert main(["status", "--bench", "other.toml"]) == main(["dump", "--board", "other"]) == 2


def test_every_command_takes_its_board_and_bench_from_the_environment(monkeypatch):
    monkeypatch.setenv("ISL976XX_BOARD", "board")
    monkeypatch.setenv("ISL976XX_BENCH", "bench")

    def ignoring(*command):
        options, below = flags(*command)
        with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as shown:
            main_or_exit([*command, "--help"])
        default = shown.call_args.args[0].get_default
        if any(f"--{name}" in options and default(name) != name for name in ("board", "bench")):
            yield command
        for name in below:
            yield from ignoring(*command, name)

    assert list(ignoring()) == [("hil", "replay")]  # a result holds its own board


def test_a_command_waits_for_the_one_before(plug_in, tmp_path):
    earlier = f"""if True:
        import pathlib, time
        from isl976xx_hil.bench.adapters.lock import turn
        with turn("ftdi://ftdi:232h/1"):
            print(flush=True)
            time.sleep(0.3)
            pathlib.Path({str(tmp_path)!r}, "done").touch()
    """
    options = {"env": os.environ | {"TMPDIR": str(tmp_path)}, "stdout": subprocess.PIPE}
    _, where = plug_in()
    with subprocess.Popen([sys.executable, "-c", earlier], **options) as process:
        process.stdout.readline()
        assert (main(["set", *where, "--on"]), (tmp_path / "done").exists()) == (0, True)


def test_a_chain_steps_and_fades_from_its_saved_state(plug_in, tmp_path, capsys):
    (tmp_path / "chain.toml").write_text('[adapter]\nurl = "ftdi://ftdi:232h/1"')
    rig, where = plug_in("isl97686", tmp_path / "chain.toml")
    assert main(["set", *where, "--brightness", "+10%"]) == 2
    assert "cannot be read" in capsys.readouterr().err
    where += ["--state", "state.toml"]
    assert main(["set", *where, "--on", "--brightness", "25%", "--fade", "0.1"]) == 0
    recording = rig.sim.record()
    assert main(["set", *where, "--brightness", "+25%", "--fade", "0.2"]) == 0
    rig.sim.advance(0.1)
    assert rig.sim.channels[0].duty == pytest.approx(0.5, abs=0.002)
    between = {duty for _, duty in duties(recording) if duty}
    assert (len(between) > 10, min(between) > 0.245, max(between) < 0.502) == (True, True, True)


@pytest.mark.parametrize("name", I2C)
def test_a_step_after_a_brown_out_starts_from_the_saved_level(plug_in, name):
    rig, where = plug_in(name)
    main(["set", *where, "--on", "--dc-level", "128", "--short-threshold", "none"])
    where += ["--state", "new/state.toml"]
    main(["set", *where, "--pwm-level", "51", "--channels", "0-2", "--short-threshold", "none"])
    for volts in (1, 12):
        rig.sim.vin = volts
        rig.sim.advance(0.2)
    assert main(["set", *where, "--brightness", "+20%"]) == 0
    rig.sim.advance(0.1)
    assert [register(rig, number) for number in (0x00, 0x07, 0x09)] == [102, 128, 0b111]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("virtual bench", "blinka", "was saved for the ISL97671A on blinka"),
        ("format = 1", "format = 2", "newer"),
    ],
)
def test_another_chips_state_file_is_refused_and_kept(tmp_path, capsys, old, new, complaint):
    state = tmp_path / "state.toml"
    main(["set", "--on", "--pwm-level", "9", "--state", str(state)])
    state.write_text(text := state.read_text().replace(old, new))
    assert (main(["set", "--on", "--state", str(state)]), state.read_text()) == (2, text)
    assert complaint in capsys.readouterr().err


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda text: "", "chip: is missing"),
        (lambda text: "\0" * len(text), "state.toml"),
        (lambda text: text[:25], "not valid TOML"),
        (lambda text: text.replace("= 9", "= 256"), "pwm_level: expected a whole number"),
        (lambda text: text.replace("= 9", '= "+9"'), "not a step"),
        (lambda text: text.replace("pwm_level", "level"), "unknown key"),
        (lambda text: text + "slew_rate = 30", "slew_rate must be"),
    ],
)
def test_a_damaged_state_file_is_named_and_the_light_still_goes_off(
    plug_in, tmp_path, capsys, damage, complaint
):
    rig, where = plug_in()
    state = tmp_path / "state.toml"
    main(["set", *where, "--on", "--pwm-level", "9", "--state", str(state)])
    state.write_text(text := damage(state.read_text()))
    assert main(["set", *where, "--off", "--state", str(state)]) == 0
    warning = capsys.readouterr().err
    assert (str(state) in warning, complaint in warning, any(currents(rig.sim))) == (
        True,
        True,
        False,
    )
    assert (tmp_path / "state.toml.damaged").read_text() == text
    assert "enabled = false" in state.read_text()


def test_the_state_is_on_the_disk_before_it_takes_its_name(tmp_path, monkeypatch):
    state, synced = tmp_path / "state.toml", []
    monkeypatch.setattr(os, "fsync", lambda n: synced.append((os.fstat(n).st_ino, state.exists())))
    main(["set", "--on", "--state", str(state)])
    assert synced == [(state.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


@pytest.mark.parametrize(
    ("options", "level"),
    [
        ("--lightness -90%", 5),
        ("--pwm-level -1", 19),
        ("--brightness 0 --fade 0.1", 5),
        ("--on", 20),
    ],
)
def test_min_level_is_a_floor_for_the_chip_and_for_the_next_boot(plug_in, tmp_path, options, level):
    rig, where = plug_in()
    where += ["--state", "state.toml"]
    main(["set", *where, "--on", "--pwm-level", "20"])
    assert main(["set", *where, "--min-level", "5", *options.split()]) == 0
    assert register(rig, 0x00) == level
    assert f"pwm_level = {level}\n" in (tmp_path / "state.toml").read_text()


def test_min_level_lifts_a_saved_level_of_0_and_is_held_to_the_parts_range(tmp_path, capsys):
    state = ["--state", str(tmp_path / "state.toml"), "--json"]
    main(["set", *state, "--on", "--pwm-level", "0"])
    main(["set", *state, "--min-level", "3"])
    assert json.loads(capsys.readouterr().out.splitlines()[-1])["pwm_level"] == 3
    assert main(["set", *state, "--min-level", "256"]) == 2


@pytest.mark.parametrize(
    "command",
    [
        *(f"set --on {option}" for option in ("--channels", "--state", "--board", "--bench")),
        *("set --board isl97686 --levels", "hil run --out", "hil run --scenarios", "hil replay"),
        *("hil summary", "hil summary . --out", "hil capture", "sim run", "sim run a.py --out"),
        *("sim play", "board check", "bench new --out", "install isl97673", "hil run --vcd"),
    ],
)
@pytest.mark.parametrize("empty", ["", " "])
def test_an_empty_argument_is_refused(command, empty, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main_or_exit([*command.split(), empty]) == 2
    assert ("is empty" in capsys.readouterr().err, os.listdir()) == (True, [])


def test_the_systemd_example_restores_the_light_on_a_pi(tmp_path):
    folder = ROOT / "examples" / "systemd"

    def installed(name):
        text = (folder / name).read_text().replace("/etc/backlight", str(folder))
        lines = text.replace("/var/lib/backlight", str(tmp_path)).splitlines()
        return dict(line.split("=", 1) for line in lines if "=" in line and line[0] != "#")

    service = installed("backlight.service")
    environment = installed(service["EnvironmentFile"]) | {"TMPDIR": str(tmp_path)}
    assert service["ConditionPathExists"] == environment["ISL976XX_STATE"]
    script = f"""
        from isl976xx_hil.cli import main

        def tick():
            recording = sim.record()
            assert main({service["ExecStart"].split()[1:]}) == 0
            sim.advance(15)
            return [sample.channels[0].duty for sample in recording.samples[0]]

        def brown_out():
            for volts in (2, 12):
                sim.vin = volts
                sim.advance(0.2)
            assert sim.channels[0].duty == 0

        sim.pins["en"].value = sim.pins["pwm"].value = True
        main(["set", "--on", "--brightness", "20%"])
        main(["set", "--brightness", "+20%"])
        sim.advance(1)
        assert tick() == [0.4]  # no flicker
        brown_out()
        duties = tick()
        assert max(duties) == duties[-1] == 0.4
        main(["set", "--off"])
        brown_out()
        assert max(tick()) == 0
    """
    assert "With no --board" not in on_a_pi("isl97671a", script, **environment)
