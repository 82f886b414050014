"""What else is on a real desk: other USB devices, blank adapters, a Pi's terminal, real time."""

from dataclasses import replace

import pytest

from isl976xx_hil import BenchError, VirtualBench, open_session, run
from isl976xx_hil.bench.virtual_bench import full_bench
from isl976xx_hil.doctor import doctor
from isl976xx_hil.scenarios import vsync
from isl976xx_sim.virtual.ft232h import UsbHost
from support.boards import board, quick_bench
from support.process import on_a_pi

PLAIN = quick_bench("isl97671a", supply="", pwm="", relays={})


def plug_in_another(rig, **traits):
    other = rig.i2c_adapter()
    vars(other).update(traits)
    rig.backend.devices.append(other)
    return other


@pytest.mark.parametrize(
    ("product_id", "url"),
    [
        (0x6001, "ftdi://ftdi:232h/1"),  # an FT232R cable
        (0x6015, "ftdi:///1"),
        (0x6010, "ftdi://0x403:0x6014:1/1"),
        (0x6014, "ftdi://ftdi:232h:VIRTUAL0/1"),
    ],
)
def test_another_ftdi_device_with_no_udev_rule_is_left_alone(product_id, url):
    with VirtualBench("isl97671a", wiring=PLAIN) as bench:
        other = plug_in_another(bench.rig, product_id=product_id, permitted=False)
        steps = []
        doctor("isl97671a", replace(bench.file, url=url), lambda step, ok: steps.append(ok))
    assert set(steps) == {True}
    assert other.busy == 0


@pytest.mark.parametrize("url", ["ftdi://ftdi:232h/1", "ftdi://ftdi:232h:1/1"])
def test_two_adapters_with_no_serial_are_never_chosen_at_random(url):
    with VirtualBench("isl97671a", wiring=PLAIN) as bench:
        bench.rig.adapters[0].serial = ""
        plug_in_another(bench.rig, serial="")
        with pytest.raises(BenchError, match=r"ftconf\.py") as refusal:
            run("isl97671a", replace(bench.file, url=url))
        assert "ftdi://ftdi:232h:1:1/1" in str(refusal.value)
        assert "ftdi://ftdi:232h:1:2/1" in str(refusal.value)


def test_two_adapters_with_no_serial_are_told_apart_by_their_place_on_the_bus():
    with VirtualBench("isl97676", wiring=quick_bench("isl97676", supply="")) as bench:
        for adapter in bench.rig.adapters:
            adapter.serial = ""
        file = replace(bench.file, url="ftdi://ftdi:232h:1:1/1", pwm="ftdi://ftdi:232h:1:2/1")
        assert run("isl97676", file, only=["half brightness"]).verdict == "pass"
        assert not any(adapter.open for adapter in bench.rig.adapters)


def test_blinka_asks_no_question_on_a_pis_terminal(tmp_path):
    script = """
        import io, sys
        from isl976xx_hil import open_session

        class Terminal(io.StringIO):
            isatty = lambda self: True

        sys.stdin, sys.stdout = Terminal("no: 0042\\n"), Terminal()
        with open_session("isl97671a", "examples/benches/raspberry-pi.toml"):
            assert (sys.stdout.getvalue(), sys.stdin.readline()) == ("", "no: 0042\\n")
    """
    on_a_pi("isl97671a", script, TMPDIR=str(tmp_path))


@pytest.mark.parametrize(("overlay", "status"), [(True, 0), (False, 3)])
def test_the_doctor_notices_software_pwm_on_a_pi(overlay, status, tmp_path):
    script = f"""
        import sys
        from isl976xx_hil.cli import main
        sys.stderr = sys.stdout
        where = ["--bench", "examples/benches/raspberry-pi.toml", "--out", {str(tmp_path)!r}]
        assert main(["hil", "doctor", *where]) == {status}
    """
    printed = on_a_pi("isl97671a", script, overlay, TMPDIR=str(tmp_path))
    assert ("dtoverlay=pwm" in printed) != overlay


def test_a_burst_that_outlasts_the_fifo_is_unbroken():
    """At 256 bits a period and 250 Hz, the FIFO plays for 128 ms."""
    wiring = quick_bench("isl97676", supply="")
    with open_session("isl97676", VirtualBench("isl97676", wiring=wiring)) as s:
        s.light(1 / 256)
        s.bench.source.sustain(0.5)
        assert s.bench.source.finish()


def test_a_change_of_clock_waits_for_the_bits_before_it():
    bench = VirtualBench("isl97676", wiring=quick_bench("isl97676", supply=""))
    with open_session("isl97676", bench) as s:
        s.light(1 / 2)  # its first byte takes 16 ms to clock out
        s.backlight.brightness = 1 / 16
        s.bench.source.sustain(0.2)
        s.wait(0.1)
        pin = bench.rig.sim.pins["pwm"]
        assert (pin.duty, pin.hertz) == pytest.approx((1 / 16, 250), rel=0.001)


@pytest.mark.parametrize("chips", [16, 24])
def test_frames_keep_coming_to_a_long_chain_during_a_capture(chips, sigrok):
    made = board("isl97686", chips=chips, straps={"vsync": "240Hz"})
    wiring = replace(full_bench(made), supply="")
    with open_session(made, VirtualBench(made, wiring=wiring, host=UsbHost(stall=0))) as s:
        s.light(0.25)
        vsync.check_lock(s, "lock", 300, 300)
        with s.bench.steady_frames(240, 0.2):
            s.check_current("a quarter", s.full_current / 4, counts=1)
    assert {check.verdict for check in s.checks} == {"pass"}


def test_the_driver_is_on_a_busio_bus(monkeypatch):
    monkeypatch.delattr("isl976xx.basic._Bus._read_machine")
    with open_session("isl97671a", VirtualBench("isl97671a", wiring=PLAIN)) as s:
        assert s.backlight.read_register(0x03) == 0xC8
