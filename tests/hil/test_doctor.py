"""Each step of the doctor, on a bench that is wrong in just that way."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from isl976xx_boards import bundled_boards
from isl976xx_hil import BenchError, VirtualBench, run
from isl976xx_hil.cli import main
from isl976xx_hil.doctor import doctor
from isl976xx_hil.errors import RatingError
from isl976xx_sim.pins import Pin
from support.boards import board, quick_bench


def change(find, **values):
    def spoil(bench):
        for name, value in values.items():
            setattr(find(bench.rig), name, value)

    return spoil


def misdescribe(part, **values):
    def spoil(bench):
        bench.file = replace(bench.file, **{part: replace(getattr(bench.file, part), **values)})

    return spoil


def cut(pin, level):
    def spoil(bench):
        bench.rig.adapters[0].header._outputs.clear()
        bench.rig.sim.pins[pin].value = level

    return spoil


def pwm_pin_tied_high(bench):
    bench.rig.adapters[1].header.wires._pin = Pin(False)
    bench.rig.sim.pins["pwm"].value = True


def pwm_wire_missing(bench):
    bench.rig.adapters[1].header.wires._pin = Pin(False)


def powered_from_elsewhere(bench):
    bench.rig.supply._sim = SimpleNamespace(input_current=0)
    bench.rig.sim.vin = 12


def diagnose(name, bench, spoil=None):
    steps = []
    with bench:
        if spoil:
            spoil(bench)
        with pytest.raises((BenchError, RatingError)) as caught:
            doctor(name, bench, lambda *step: steps.append(step))
    assert [ok for _, ok in steps] == [True] * (len(steps) - 1) + [False]
    assert not any(channel.current for channel in bench.rig.sim.channels)
    return steps[-1][0], str(caught.value)


@pytest.mark.parametrize("name", bundled_boards())
def test_a_sound_bench(name, capsys, tmp_path):
    assert main(["hil", "doctor", "--board", name, "--out", str(tmp_path)]) == 0
    assert "no hardware was measured" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("step", "advice", "spoil"),
    [
        ("libusb", "install", change(lambda rig: rig.backend, installed=False)),
        ("adapter", "udev", change(lambda rig: rig.adapters[0], permitted=False)),
        ("adapter", "plug", change(lambda rig: rig.adapters[0], plugged=False)),
        ("idle levels", "SDA", change(lambda rig: rig.adapters[0].header, grounded=0b110)),
        ("idle levels", "SCL", change(lambda rig: rig.adapters[0].header, grounded=0b001)),
        ("pull-ups", "4.7 kΩ", change(lambda rig: rig.adapters[0].header.wires, pulled_up=False)),
        ("EN", "stays low", change(lambda rig: rig.adapters[0].header, grounded=0x80)),
        ("EN", "answers with EN low", cut("en", True)),
        ("ACK", "EN is high", cut("en", False)),
        ("ACK", "power", change(lambda rig: rig.supply, connected=False)),
        ("current sensor", "address", lambda bench: bench.rig.bus.targets.pop()),
        ("LED current", "IN+ and IN-", change(lambda rig: rig.bus.targets[1], shunt=-1)),
        ("LED current", "shunt carries", change(lambda rig: rig.bus.targets[1], shunt=0)),
        ("LED rating", "check shunt", misdescribe("sensor", shunt=0.1)),
        ("LED rating", "VBUS", change(lambda rig: rig.bus.targets[1], vbus_wired=False)),
        ("PWM pin", "wire the PWM source", pwm_wire_missing),
        ("PWM source", "PWM pin", pwm_pin_tied_high),
        ("logic analyser", "active_low", misdescribe("analyser", active_low=False)),
        ("logic analyser", "probe names", misdescribe("analyser", channels=("D0",))),
        ("logic analyser", "wire to channel 0", misdescribe("analyser", channels=("P8_39",))),
        ("logic analyser", "no switching", misdescribe("analyser", lx="P8_39")),
        ("supply", "feed VIN", powered_from_elsewhere),
        (
            "relay fixture",
            "opens no string",
            lambda bench: bench.rig.adapters[0].header._outputs.pop(1),
        ),
        (
            "relay fixture",
            "shorts no string",
            lambda bench: bench.rig.adapters[0].header._outputs.pop(2),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_miswired_bench(step, advice, spoil, sigrok):
    found, message = diagnose("isl97671a", VirtualBench("isl97671a"), spoil)
    assert (found, advice in message) == (step, True), message


PWM_PIN_LOW = change(lambda rig: rig.sim.pins["pwm"], value=False)


def with_no_pwm_source(shuts_down, **lacking):
    wiring = quick_bench("isl97671a", pwm="", **lacking)
    return VirtualBench("isl97671a", wiring=wiring, readings={"pwm_low_shutdown": shuts_down})


@pytest.mark.parametrize(
    ("shuts_down", "lacking"), [("yes", {}), ("no", {}), ("yes", {"sensor": None})]
)
def test_a_pwm_pin_that_is_left_low(shuts_down, lacking):
    doctor("isl97671a", with_no_pwm_source(shuts_down, **lacking), lambda *step: None)
    step, message = diagnose("isl97671a", with_no_pwm_source(shuts_down, **lacking), PWM_PIN_LOW)
    assert (step, "tie it to 3.3 V" in message) == ("PWM pin", True)


def test_a_low_pwm_pin_that_the_doctor_cannot_see_fails_no_chip():
    with with_no_pwm_source("no", sensor=None) as bench:
        PWM_PIN_LOW(bench)
        assert run("isl97671a", bench).failures == []


def test_a_foreign_id():
    assert diagnose("isl97671a", VirtualBench("isl97671a", defect="wrong-id"))[0] == "ID"


@pytest.mark.parametrize(
    ("said", "fitted"),
    [
        ("isl97671a", "isl97635a"),
        ("isl97635a", "isl97673"),
        ("isl97671a", "isl97673"),
        ("isl97673", "isl97671a"),
    ],
)
def test_a_part_that_contradicts_the_board_file(said, fitted):
    bench = VirtualBench(fitted)
    bench.file = replace(bench.file, pwm="")
    step, message = diagnose(said, bench)
    assert (step.startswith("part"), "correct part" in message) == (True, True)


def test_a_chain_that_is_shorter_than_the_board_file_says():
    step, message = diagnose("isl97686", VirtualBench(board("isl97686", chips=2)))
    assert (step, "80 bits, not 120" in message) == ("chain", True)
