"""sigrok's decoders read the virtual bench's pins back as the values that were asked for."""

import pytest

from isl976xx_hil import VirtualBench, open_session
from isl976xx_hil.cli import main
from support.boards import quick_bench
from support.sigrok import decode

pytestmark = pytest.mark.usefixtures("sigrok")


def traced(name, path, steps):
    bench = VirtualBench(name, wiring=quick_bench(name))
    with open_session(name, bench) as session:
        trace = bench.rig.trace()
        steps(session)
        trace.save(path)
    return path


def test_i2c(tmp_path):
    def steps(session):
        session.backlight.pwm_level = 0xA5
        session.backlight.read_register(3)

    lines = decode(
        traced("isl97671a", tmp_path / "t.vcd", steps), "i2c:scl=SCL:sda=SDA", "addr-data"
    )
    assert [line for line in lines if line not in ("Write", "Read")] == [
        *(
            "Start",
            "Address write: 2C",
            "ACK",
            "Data write: 00",
            "ACK",
            "Data write: A5",
            "ACK",
            "Stop",
        ),
        *("Start", "Address write: 2C", "ACK", "Data write: 03", "ACK"),
        *("Start repeat", "Address read: 2C", "ACK", "Data read: C8", "NACK", "Stop"),
    ]


def test_10_bit_spi(tmp_path):
    levels = [1023, 0, 1, 512, 341, 682, 7, 100, 200, 300, 400, 999]

    def steps(session):
        session.backlight[:] = levels
        session.backlight.show()

    decoder = "spi:clk=SCK:mosi=MOSI:cs=CS:wordsize=10"
    words = decode(traced("isl97686", tmp_path / "t.vcd", steps), decoder, "mosi-data")
    assert [int(word, 16) for word in words] == levels[::-1]


def test_pwm(tmp_path):
    def steps(session):
        session.light(75 / 256)
        session.measure_currents()

    path = traced("isl97676", tmp_path / "t.vcd", steps)
    duties = [float(duty.rstrip("%")) for duty in decode(path, "pwm:data=PWM", "duty-cycle")[1:]]
    assert len(duties) > 100
    assert duties == pytest.approx([7500 / 256] * len(duties), abs=0.01)
    assert set(decode(path, "pwm:data=PWM", "period")[1:]) == {"4.0 ms"}


def test_the_command_saves_the_pins(tmp_path):
    options = ["--board", "isl97676", "--out", str(tmp_path), "--vcd", str(tmp_path / "pins.vcd")]
    assert main(["hil", "run", *options]) == 0
    header = (tmp_path / "pins.vcd").read_text().partition("$enddefinitions")[0]
    assert all(word in header for word in ("SCL", "SDA", "EN", "PWM", "no hardware was measured"))
