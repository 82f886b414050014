"""What a real board would refuse, or do otherwise, does not pass here."""

from dataclasses import replace

import pytest

from isl976xx_sim import Simulator
from isl976xx_sim.hosts import HOSTS
from pico.programs import PROGRAMS, on_host

LIGHT = """
    import time
    from machine import PWM, Pin
    light = PWM(Pin(8), freq=1000, duty_u16=32768)
    time.sleep_ms(50)
"""


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda each: f"{each.host}: {each.name}")
def test_a_host_does_what_real_firmware_did(program, tmp_path):
    assert on_host(program, tmp_path) == program.outcome


@pytest.mark.parametrize(("servo", "status"), [(9, 1), (10, 0)])
def test_a_servo_on_the_backlights_slice_breaks_a_rule(run, servo, status):
    done = run(f"{LIGHT}    PWM(Pin({servo})).freq(50)", "--host pico --board isl97676")
    assert done.status == status
    assert ("pwm_frequency" in done.out, "code.py:5: PWM(Pin(9))" in done.out) == (status, status)


def test_deinit_stops_both_pins_of_a_slice(run):
    code = f"{LIGHT}    time.sleep_us(700); PWM(Pin(9)).deinit()"
    assert "the light is off" in run(code, "--host pico --board isl97676").out


def test_the_boards_own_bus_does_not_move_with_the_chip(run):
    done = run("import board; board.I2C()", "--pin sda=D10 --pin scl=D11")
    assert (done.status, "the chip's SCL is on D11" in done.out) == (1, True)


def test_a_picos_other_i2c_block_is_not_on_the_chips_pins(run):
    code = "from machine import I2C; print(I2C(0).scan(), I2C(1).scan())"
    assert run(code, "--host pico").said == ["[44] []"]


@pytest.mark.parametrize(("scl", "kind"), [("GP3", "I2C"), ("GP9", "SoftI2C")])
def test_the_simulators_own_bus_follows_the_wiring(scl, kind):
    pico = HOSTS["pico"]
    i2c = Simulator(host=replace(pico, wiring={**pico.wiring, "sda": "GP2", "scl": scl})).i2c
    assert (type(i2c).__name__, i2c.scan()) == (kind, [0x2C])


@pytest.mark.parametrize(("reset", "resets"), [("soft_reset", 1), ("reset", 0)])
def test_only_a_hard_reset_stops_the_watchdog(run, reset, resets):
    code = f"""
        import machine, os
        if "started" not in os.listdir():
            os.mkdir("started")
            machine.WDT(timeout=1000)
            machine.{reset}()
    """
    assert run(code, "--host pico").out.count("1.000 s  -- the watchdog resets") == resets


def test_the_drive_is_read_only_and_the_error_says_what_to_do(run, tmp_path):
    done = run("open('level.txt', 'w')", files={"level.txt": "40"})
    assert (done.status, "storage.remount" in done.out) == (1, True)
    assert (tmp_path / "level.txt").read_text() == "40"


def test_boot_py_runs_after_a_hard_reset_only_and_leaves_only_the_mount(run):
    boot = """
        import board, digitalio, storage
        digitalio.DigitalInOut(board.D9)
        storage.remount("/", False)
        print("boot")
        1 / 0
    """
    code = """
        import board, digitalio, microcontroller, os, supervisor
        digitalio.DigitalInOut(board.D9)
        with open("starts", "a") as file:
            file.write("x")
        print(starts := os.stat("starts")[6])
        (supervisor.reload, microcontroller.reset, int)[starts - 1]()
    """
    done = run(code, files={"boot.py": boot})
    assert (done.status, done.said) == (0, ["boot", "1", "2", "boot", "3"])
    assert "boot.py stopped at ZeroDivisionError" in done.out


@pytest.mark.parametrize(
    ("options", "taken_by"),
    [
        ("--pin en=SDA", "SDA"),
        ("--pin sda=SCL", "SCL"),
        ("--pin pwm=5 --host pico", "SCL"),
        ("--pin en=D9 --pin pwm=D9", "PWM"),
        ("--pin cs=SCLK --host pi --board isl97686", "CLK"),
        ("--pin en=SDA --pin sda=D10", None),
        ("--pin pwm=SDA --board isl97676", None),  # it has no bus
        ("--pin en=D9 --pin pwm=D9 --board isl97673", None),  # they are one pin of this part
    ],
)
def test_two_wires_on_one_pin(run, options, taken_by):
    done = run("", options)
    assert done.status == (2 if taken_by else 0)
    assert not taken_by or f"goes to the chip's {taken_by} already" in done.err
