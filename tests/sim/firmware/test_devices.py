"""Other devices on the I²C bus: the bundled light sensor, and a user's own."""

import pytest

from isl976xx_sim import VEML7700, Device, Simulator

THERMOMETER = """
    from isl976xx_sim import Device
    class Base(Device):
        def write(self, data):
            print("wrote", data.hex(), "at", round(self.time))
    class Thermometer(Base):
        address, inputs, celsius = 0x48, ("celsius",), 25
        def read(self):
            return bytes([int(self.celsius)])
"""


def test_the_light_follows_the_sensor_under_adafruits_library(run):
    code = """
        import time, board, adafruit_veml7700
        from isl976xx.isl97671a import ISL97671A
        sensor, light = adafruit_veml7700.VEML7700(board.I2C()), ISL97671A(board.I2C())
        light.enabled = True
        while True:
            time.sleep(1)
            print(round(sensor.lux))
            light.brightness = sensor.lux / 1000
    """
    done = run(code, "--device veml7700 --at 1.5 lux=800 --seconds 2.5")
    assert done.said == ["100", "800"]
    assert "the light is at 96.1" in done.out  # 80% of 6 x 410.5 / 20.5 kΩ


def test_the_sensor_sleeps_integrates_saturates_and_flags():
    with Simulator(host="feather-rp2040") as sim:
        model = sim.add_device(VEML7700(lux=500))
        sim.advance(1)
        sensor = sim.host.load("adafruit_veml7700").VEML7700(sim.i2c)
        assert sensor.lux == 0
        sensor.light_shutdown = False  # a new integration begins
        sim.advance(0.05)
        model.lux = 1500
        sim.advance(0.06)
        assert sensor.lux == pytest.approx(1000, rel=0.01)
        for gain in sensor.gain_settings:
            for time in sensor.integration_time_settings:
                sensor.light_gain, sensor.light_integration_time = gain, time
                sim.advance(1)
                assert sensor.light == min(65535, round(1500 / sensor.resolution()))
        sensor.light_high_threshold, sensor.light_interrupt = 1000, True
        sim.advance(1)
        assert [sensor.light_interrupt_high, sensor.light_interrupt_high] == [True, False]


@pytest.mark.parametrize("board", ["isl97671a", "isl97676"])
def test_a_device_from_a_file(run, board):
    code = """
        import machine, time
        bus = machine.I2C(0)
        bus.writeto(0x48, b"\\1\\2")
        time.sleep(2)
        print(list(bus.readfrom_mem(0x48, 7, 2)))
    """
    options = f"--host pico --board {board} --device d.py --at 1 celsius=60"
    done = run(code, options, {"d.py": THERMOMETER})
    assert done.said == ["wrote 0102 at 0", "wrote 07 at 2", "[60, 255]"]
    assert "never reached the chip" in done.out


def test_an_absent_address_points_to_devices_but_a_sleeping_chip_does_not(run):
    code = "import board, adafruit_veml7700\nadafruit_veml7700.VEML7700(board.I2C())"
    assert "--device FILE.py" in run(code).out
    sim = Simulator()
    with pytest.raises(OSError, match="add_device"):
        sim.i2c.writeto(0x10, b"")
    sim.i2c.nack()
    with pytest.raises(OSError, match=r"NACK from 0x2C$"):
        sim.i2c.writeto(0x2C, b"")


@pytest.mark.parametrize(
    ("options", "source", "message"),
    [
        ("--at 1 lux=5", "", "add --device veml7700"),
        ("--device veml7700 --at 1 lux=-5", "", "lux must be 0 to"),
        ("--device veml7700 --device veml7700", "", "0x10, is in use"),
        ("--device veml7700 --at 1 lux=nan", "", "expected a number"),
        ("--device bme280", "", "expected veml7700, or a Python file"),
        ("--device d.py", "", "defines no subclass"),
        ("--device d.py", "1 / 0", "ZeroDivisionError"),
        ("--device d.py", THERMOMETER.replace("0x48", "0x2C"), "0x2C, is in use"),
        ("--device d.py", THERMOMETER.replace("0x48", "0x90"), "7-bit address"),
        ("--device d.py", THERMOMETER.replace('",)', '")'), "must be a tuple"),
        ("--device d.py", THERMOMETER.replace("celsius", "temperature"), "name of another event"),
    ],
    ids=range(11),
)
def test_a_bad_device_is_refused_before_the_run(run, options, source, message):
    done = run("print('ran')", options, {"d.py": source})
    assert (done.status, done.said) == (2, [])
    assert message in done.err


def test_a_read_must_give_bytes():
    class Wrong(Device):
        address = 0x20

        def read(self):
            return 5

    sim = Simulator()
    sim.add_device(Wrong())
    with pytest.raises(TypeError, match=r"Wrong.read\(\) must return bytes"):
        sim.i2c.readfrom_into(0x20, bytearray(1))


def test_a_module_or_a_name_that_is_missing_can_have_a_stand_in(run):
    assert "write lib/wifi.py" in run("import wifi").out
    assert "pip install adafruit-circuitpython-no-such" in run("import adafruit_no_such").out
    assert "define it in lib/machine.py" in run("import machine; machine.RTC", "--host pico").out
    code = "from machine import RTC, Pin\nimport wifi\nprint(RTC, Pin.OUT, wifi.radio)"
    files = {"lib/machine.py": "RTC = Pin = 'own'", "lib/wifi.py": "radio = 'off'"}
    assert run(code, "--host pico", files).said == ["own 1 off"]
