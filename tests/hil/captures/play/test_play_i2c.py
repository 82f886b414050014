"""sim play on I²C. The bundled ISL97671A gives 410.5 / 20.5 kΩ = 20.02 mA."""

import re
import subprocess
from importlib.resources import files
from itertools import pairwise

import pytest

CHIP, FULL = 0x2C, 410.5 / 20.5


def light(bus, **options):
    bus.i2c(CHIP, 0x00, 64, **options)
    bus.i2c(CHIP, 0x01, 0x05, **options)
    bus.wait(0.1)


def settled(printed):
    return dict(re.findall(r'(\w+) = "(.*?)"  # shown at \S+ s$', printed, re.M))


def test_sound_firmware_passes_and_leaves_a_timeline(bus, tmp_path, currents):
    bus.i2c(CHIP, 0x03, read=0xC9)  # any revision
    bus.i2c(0x48, 0x00, read=0x19, hertz=1e6)
    light(bus)
    bus.i2c(CHIP, 0x02, read=0x08)
    status, printed = bus.play("--out", tmp_path)
    assert status == 0
    assert "6 transfers to the ISL97671A" in printed
    assert "2 transfers to other devices, ignored: 0x48 (2)" in printed
    assert currents(0.005) == [0] * 6
    assert currents(0.1) == pytest.approx([FULL * 64 / 255] * 6, rel=0.01)
    page = (tmp_path / "timeline.html").read_text(encoding="utf-8")
    assert "pwm_level = 64" in page
    assert "read status = on" in page


def test_the_same_from_sr_and_from_an_oscilloscope_with_a_trigger(bus, tmp_path, sigrok, currents):
    light(bus, hertz=20e3)
    bus.i2c(CHIP)  # sigrok ends its copy of a VCD file at the last edge
    vcd, sr, csv = bus.save(1e6), tmp_path / "c.sr", tmp_path / "c.csv"
    subprocess.run([sigrok, "-I", "vcd:downsample=1000", "-i", vcd, "-o", sr], check=True)
    volts, rows = {}, ["x-axis,1,2", "second,Volt,Volt"]
    for time, name, level in [*bus.changes, (bus.now, "SDA", 1)]:
        volts[name] = 0.05 + 3.2 * level
        rows.append(f"{time - 0.05:.7f},{volts['SCL']},{volts.get('SDA', 3.25)}")
    csv.write_text("\n".join(rows))
    for path, start, pins in ((sr, 0, ""), (csv, -0.05, "--pin scl=1 --pin SDA=2")):
        assert bus.play("--out", tmp_path, *pins.split(), path=path)[0] == 0
        assert currents(start + 0.011)[0] == 0
        assert currents(start + 0.1)[0] == pytest.approx(FULL * 64 / 255, rel=0.01)


@pytest.mark.parametrize(
    ("board", "hertz", "rate", "complaint"),
    [
        ("isl97671a", 400e3, 3.07e6, None),
        ("isl97671a", 399e3, 2e6, None),
        ("isl97671a", 420e3, 24e6, "too fast: 42"),
        ("isl97635a", 100e3, 1e6, None),
        ("isl97635a", 400e3, 24e6, "too fast: 400 kHz"),
        ("isl97635a", 5e3, 1e6, "too slow: 5 kHz"),
    ],
)
def test_the_clock_rate(bus, board, hertz, rate, complaint):
    for _ in range(5):
        light(bus, hertz=hertz)
    status, printed = bus.play("--board", board, path=bus.save(rate))
    assert status == bool(complaint)
    assert not complaint or re.search(f"{complaint}.*and 9 more", printed)


@pytest.mark.parametrize("ack", [True, False])
def test_the_bus_is_used_too_soon_after_en(wires, ack):
    bus = wires(SCL=1, SDA=1, EN=0)
    bus.set(0.001, EN=1)
    bus.i2c(CHIP, 0x07, 0x40, ack=ack)
    bus.wait(0.01)
    bus.i2c(CHIP, 0x07, read=0x40 if ack else 0xFF)
    status, printed = bus.play()
    assert status == 1
    assert re.search(
        r"0\.0110\d+ s: bus_too_early: bus used 1\.0\d+ ms after the chip woke", printed
    )
    assert "differ" not in printed


@pytest.mark.parametrize(
    ("register", "answer", "words"),
    [
        (0x00, 0x41, "pwm_level = 65.*pwm_level = 64"),
        (0x03, 0x55, "the model gives 0xC8"),
        (0x02, 0x19, "one channel down"),
    ],
)
def test_a_wrong_answer_fails(bus, register, answer, words):
    light(bus)
    bus.i2c(CHIP, register, read=answer)
    status, printed = bus.play()
    assert status == 1
    assert re.search(f"register 0x{register:02X} read 0x{answer:02X}.*{words}", printed)


def test_on_before_the_level_is_a_flash(bus):
    bus.i2c(CHIP, 0x01, 0x05)
    bus.wait(0.05)
    bus.i2c(CHIP, 0x00, 10)
    assert re.search(r"Flashes:\n  0\.010\d+ s: 20 mA for 50\.\d ms", bus.play()[1])


def test_a_chip_that_falls_silent_fails(bus):
    light(bus)
    bus.i2c(CHIP, 0x00, 1, ack=False)
    status, printed = bus.play()
    assert (status, "did not acknowledge its address" in printed) == (1, True)


@pytest.mark.parametrize(("answer", "reading"), [(0x3F, "mask"), (0x00, "zero")])
def test_an_answer_settles_a_question_unless_the_board_pins_it(bus, tmp_path, answer, reading):
    bus.i2c(CHIP, 0x01, 0x04)
    bus.i2c(CHIP, 0x09, 0x3F)
    bus.i2c(CHIP, 0x09, read=answer)
    status, printed = bus.play()
    assert (status, settled(printed)) == (0, {"mask_while_off": reading})
    bundled = files("isl976xx_boards").joinpath("bundled/isl97671a.toml").read_text("utf-8")
    pinned = bundled + '\n[readings]\nmask_while_off = "zero"\n'
    (tmp_path / "b.toml").write_text(pinned, encoding="utf-8")
    assert bus.play("--board", tmp_path / "b.toml")[0] == (reading != "zero")


@pytest.mark.parametrize(("level", "resets"), [(0xFF, "yes"), (0x20, "no")])
def test_a_shutdown_settles_another(wires, level, resets):
    bus = wires(SCL=1, SDA=1, EN=1)
    bus.i2c(CHIP, 0x07, 0x20)
    bus.set(0.1, EN=0)
    bus.set(0.01, EN=1)
    bus.i2c(CHIP, 0x07, read=level)
    status, printed = bus.play()
    assert (status, settled(printed)) == (0, {"shutdown_resets": resets})


def test_an_answer_with_two_explanations_settles_neither(bus):
    """The mask shows either because it always does, or because the chip woke with its light on."""
    bus.i2c(CHIP, 0x09, read=0x3F)
    status, printed = bus.play()
    assert (status, "No open question is settled" in printed) == (0, True)


def test_a_default_is_settled_only_with_a_proviso(bus):
    bus.i2c(CHIP, 0x01, read=0x01)
    assert re.search('control_default = "0x01" .*if nothing wrote', bus.play()[1])


def test_a_capture_that_begins_mid_run_is_no_failure(bus, tmp_path, currents):
    bus.i2c(CHIP, 0x00, read=128)
    bus.i2c(CHIP, 0x02, read=0x08)
    bus.wait(0.1)
    status, printed = bus.play("--out", tmp_path)
    assert (status, "Set before the capture began" in printed) == (0, True)
    assert currents(0.1)[0] == pytest.approx(FULL * 128 / 255, rel=0.01)


def test_a_host_without_power_lights_the_chip_and_spoils_no_transfer(bus, tmp_path, currents):
    """FN7709: with SDA and SCL low for 60 ms, the PWM pin sets the light."""
    bus.set(1e-5, SDA=0)
    bus.set(0.2, SCL=0)
    bus.set(0.01, SCL=1, SDA=1)
    light(bus)
    assert "2 transfers to the ISL97671A" in bus.play("--out", tmp_path)[1]
    assert [currents(time)[0] for time in (0.06, 0.2)] == pytest.approx([0, FULL], rel=0.01)


@pytest.mark.parametrize(("address", "ack"), [(0x20, True), (CHIP, False), (None, True)])
def test_nothing_for_the_chip_is_no_pass(bus, address, ack):
    if address:
        bus.i2c(address, 0x00, 1, ack=ack)
    status, printed = bus.play()
    assert (status, "nothing to judge" in printed) == (3, True)


@pytest.mark.parametrize(
    ("names", "options", "status", "words"),
    [
        ({"SDA": "I2C1_sda", "SCL": "CH2 SCL", "EN": "BL_EN"}, "", 0, "EN is 'BL_EN'"),
        ({"SDA": "D0", "SCL": "D1"}, "", 2, "--pin sda=NAME --pin scl=NAME"),
        ({"SDA": "D0", "SCL": "D1"}, "--pin sda=d0 --pin scl=D1", 0, "SDA is 'D0'"),
        ({"SDA": "SDA1", "EN": "SDA2"}, "", 2, "'SDA1', 'SDA2' could each be SDA"),
        ({}, "--pin EN=None", 0, "SCL is 'SCL'."),
        ({}, "--pin sda=D7", 2, "no signal 'D7'"),
        ({}, "--pin cs=EN", 2, "has no pin cs"),
        ({}, "--pin sda=SDA --pin scl=SDA", 2, "same signal"),
        ({}, "--pin sda=SCL --pin scl=SDA", 3, "nothing to judge"),
    ],
)
def test_finding_the_pins(wires, names, options, status, words):
    bus = wires(SCL=1, SDA=1, EN=1)
    light(bus)
    found, printed = bus.play(*options.split(), path=bus.save(rename=names))
    assert (found, words in printed) == (status, True), printed


def test_without_sigrok(bus, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    status, printed = bus.play()
    assert (status, "apt install sigrok-cli" in printed) == (3, True)


@pytest.mark.parametrize("stop", [True, False], ids=["STOP", "repeated START"])
@pytest.mark.parametrize("bits", [3, 7, 9 + 1, 9 + 6, 9 + 7, 18 + 7])
def test_a_byte_that_is_cut_short_loses_no_other(bus, tmp_path, currents, bits, stop):
    bus.set(5e-6, SDA=0)
    for bit in [*"10100000001010101011001100"[:bits], not stop]:
        bus.set(2e-6, SCL=0)
        bus.set(3e-6, SDA=int(bit))
        bus.set(5e-6, SCL=1)
    light(bus)  # It begins by letting SDA go high.
    status, printed = bus.play("--out", tmp_path)
    assert status == 0
    assert "2 transfers to the ISL97671A" in printed
    assert "1 byte cut short" in printed
    assert currents(0.1)[0] == pytest.approx(FULL * 64 / 255, rel=0.01)


@pytest.mark.parametrize(("hertz", "lead"), [(100e3, 2e-9), (100e3, 250e-9), (400e3, 42e-9)])
def test_sda_may_move_just_before_scl_falls(bus, tmp_path, currents, hertz, lead):
    bus.i2c(0x48, 0x80, read=0x99, hertz=hertz)
    light(bus, hertz=hertz)
    bus.i2c(CHIP, 0x00, read=64, hertz=hertz)
    for n, ((fall, *clock), (_, name, level)) in enumerate(pairwise(list(bus.changes))):
        if clock == ["SCL", 0] and name == "SDA":
            bus.changes[n : n + 2] = [(fall - lead, name, level), (fall, "SCL", 0)]
    status, printed = bus.play("--out", tmp_path)
    assert status == 0
    assert "4 transfers to the ISL97671A" in printed
    assert "ignored: 0x48 (2)" in printed
    assert "SDA moved just before SCL fell" in printed
    assert "cut short" not in printed
    assert currents(0.1)[0] == pytest.approx(FULL * 64 / 255, rel=0.01)


def test_a_brief_start_on_a_slow_bus_is_still_a_start(bus):
    """The specification asks for a hold of 4 µs at 100 kHz, and for no more on a slower clock."""
    bus.i2c(CHIP, 0x01, read=0x00, hertz=10e3)
    for n, ((start, *data), (_, *clock)) in enumerate(pairwise(list(bus.changes))):
        if (data, clock) == (["SDA", 0], ["SCL", 0]):
            bus.changes[n + 1] = (start + 4e-6, "SCL", 0)
    _, printed = bus.play()
    assert "2 transfers to the ISL97671A" in printed
    assert "SDA moved" not in printed
