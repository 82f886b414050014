"""The real gpiozero, on a simulated Pi."""

import gc
import sys
from importlib.machinery import PathFinder

import pytest

from isl976xx_sim import Simulator

pytestmark = pytest.mark.filterwarnings("error")


def test_a_button_lights_the_panel_before_and_after_a_reset(run):
    code = """
        from signal import pause
        import board, gpiozero
        from isl976xx.isl97671a import ISL97671A
        def main():
            light = ISL97671A(board.I2C())
            light.brightness, light.enabled = 0.1, True
            def wake():
                print("pressed")
                light.brightness = 1
            button = gpiozero.Button(23, bounce_time=0.05)
            button.when_pressed, button.when_held = wake, lambda: print("held")
            pause()
        main()
    """
    bounce = "--at 1 D23=low --at 1.01 D23=free --at 1.02 D23=low --at 3 D23=free"
    done = run(code, f"--host pi {bounce} --at 4 reset --at 5 D23=low --seconds 5.5")
    assert done.said == ["pressed", "held", "pressed"]
    assert [time for time, _ in done.printed] == pytest.approx([1.07, 2.07, 5.05], abs=0.002)
    assert "the light is at 120.1 mA" in done.out
    assert "gpiozero" not in sys.modules


def test_an_encoder_dims_by_pwm_and_the_light_stays_when_the_run_ends(tmp_path):
    (tmp_path / "main.py").write_text(
        "import signal, gpiozero\n"
        "enable, pwm = gpiozero.LED(17), gpiozero.PWMLED(18, frequency=1000)\n"
        "knob = gpiozero.RotaryEncoder(5, 6, max_steps=8)\n"
        "enable.on()\n"
        "pwm.source = knob\n"
        "signal.pause()\n"
    )
    with Simulator("isl97676", host="pi") as sim:
        sim.host.start(tmp_path / "main.py")
        sim.advance(0.1)
        sim.host.turn(3)
        sim.advance(0.2)
    gc.collect()
    # lgpio makes 37% of 3/8, and the chip reads that in 8 bits.
    assert sim.channels[0].duty == pytest.approx(94 / 255)


def test_an_exception_in_a_callback_fails_the_run(run):
    code = """
        from gpiozero import Button, Device
        from gpiozero.pins.native import NativeFactory
        Device.pin_factory = NativeFactory()
        button = Button(2)
        button.when_pressed = lambda: 1 / 0
        button.wait_for_press()
        button.wait_for_release()
        print("released")
    """
    done = run(code, "--host pi --at 1 D2=low --at 2 D2=free --seconds 3")
    assert (done.status, "ZeroDivisionError" in done.out) == (1, True)
    assert done.printed[-1] == (2, "released")
    assert "code.py has ended" in done.out


def test_it_says_how_to_get_gpiozero(run, monkeypatch):
    assert "the hosts that have it are pi" in run("import gpiozero").out
    find = PathFinder.find_spec
    monkeypatch.setattr(
        PathFinder, "find_spec", lambda name, *a: None if name == "gpiozero" else find(name, *a)
    )
    assert "pip install gpiozero" in run("import gpiozero", "--host pi").out


def test_an_spi_device_needs_a_stand_in_for_spidev(run):
    code = "import gpiozero\nprint(gpiozero.MCP3008().raw_value)"
    assert "write lib/spidev.py" in run(code, "--host pi").out
    spidev = """
        class SpiDev:
            bits_per_word = 8
            def open(self, bus, device): pass
            def close(self): pass
            def xfer2(self, data): return [0, 0x01, 0x23]
    """
    assert run(code, "--host pi", {"lib/spidev.py": spidev}).said == [str(0x123)]
    many = "import gpiozero\nadc = gpiozero.MCP3008()\nfor _ in range(250): adc.value\nprint(1)"
    assert run(many, "--host pi").printed == [(0.012, "1")]  # 24 bits each, at 500 kHz
    other_pins = run(code.replace("8()", "8(select_pin=5)"), "--host pi")
    assert "PinSPIUnsupported" in other_pins.out
