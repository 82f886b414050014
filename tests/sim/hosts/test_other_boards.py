"""The host with any pin, and the modules that only keep a program going."""

import pytest

from isl976xx_sim import Simulator


def test_a_board_with_whatever_pins_the_program_names(run):
    code = """
        import analogio, board, busio, microcontroller
        from board import IO7
        bus = busio.I2C(board.GP1, board.GP0)
        bus.try_lock()
        print(bus.scan(), analogio.AnalogIn(IO7).value, microcontroller.pin.PA07)
        print([hasattr(board, name) for name in ("DISPLAY", "SD_SPI", "d5", "I2C_POWER")])
    """
    done = run(code, "--host circuitpython --at 0 io7=3.3V --at 1 opne=2")
    assert done.said == ["[44] 65535 board.PA07", "[False, False, False, True]"]
    assert "The program never used PA07, I2C_POWER, OPNE." in done.out


def test_wiring_that_is_given_for_such_a_board_is_held_to(run):
    code = "import board, busio; busio.I2C(board.GP1, board.GP0)"
    assert "SCL is on GP5" in run(code, "--host circuitpython --pin scl=GP5 --pin sda=GP4").out
    code = (
        "import board, pwmio\npwm = pwmio.PWMOut(board.TFT_LITE, duty_cycle=65535)\nwhile 1: pass"
    )
    done = run(code, "--host circuitpython --board isl97676 --pin pwm=tft_lite")
    assert "the light is at 120" in done.out


def test_an_esp32s3_has_an_adc_on_gpio_1_to_20():
    with Simulator(host="feather-esp32s3") as sim:
        import analogio
        import microcontroller

        for number in range(3, 19):  # those that the Feather has
            sim.host.force(pin := getattr(microcontroller.pin, f"GPIO{number}"), 3.3)
            assert analogio.AnalogIn(pin).value == 65535
        with pytest.raises(ValueError, match="has no ADC"):
            analogio.AnalogIn(microcontroller.pin.GPIO21)


def test_neopixel_write_takes_a_pin_and_a_buffer(run):
    code = """
        import board, digitalio
        from neopixel_write import neopixel_write
        neopixel_write(digitalio.DigitalInOut(board.NEOPIXEL), bytes(3))
        print("written")
        neopixel_write(board.D9, bytes(3))
    """
    done = run(code)
    assert (done.said[0], "TypeError: Expected a DigitalInOut" in done.out) == ("written", True)


def test_a_programs_own_neopixel_comes_before_micropythons(run):
    assert run("import neopixel", "--host pico", {"neopixel.py": "print('own')"}).said == ["own"]


@pytest.mark.parametrize("names", ["None", "globals()"])
def test_a_package_that_loads_its_parts_late(run, names):
    files = {
        "parts/__init__.py": f"def load(name): return __import__(name, {names}, None, True, 1)",
        "parts/knob.py": "NAME = 'knob'",
        "parts/keys/__init__.py": "NAME = 'keys'",
    }
    code = "from parts import load; print(load('knob').NAME, load('keys').NAME)"
    assert run(code, "--host pico", files).said == ["knob keys"]
