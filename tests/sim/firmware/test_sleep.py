"""Sleep under `sim run`. Each habit is from the port's own modmachine.c or alarm/__init__.c."""

import pytest

DIMMED = """
import machine, time
machine.PWM(machine.Pin({pin}), freq=1000, duty_u16=6554)
time.sleep(1)
"""
FEATHER = """
import alarm, board, digitalio, pwmio, time
from alarm.time import TimeAlarm
def after(seconds): return TimeAlarm(monotonic_time=time.monotonic() + seconds)
"""
PINS = {"pico": 8, "samd": "'D6'", "stm32": "'D6'", "nrf": 8}


def milliamps(done):
    words = done.out.split("the light is ")[-1].split()
    return float(words[1]) if words[0] == "at" else 0


@pytest.mark.parametrize(("host", "stops"), [("pico", 1), ("samd", 1), ("stm32", 1), ("nrf", 0)])
def test_a_light_sleep_stops_the_pwm(run, host, stops):
    code = DIMMED.format(pin=PINS[host]) + "machine.lightsleep(5000)\ntime.sleep(99)"
    asleep, awake = (run(code, f"--board isl97676 --host {host} --seconds {n}") for n in (3, 8))
    assert asleep.status == stops
    assert ("violation pwm_stopped" in asleep.out) == stops
    assert milliamps(asleep) == pytest.approx(120 if stops else 12, abs=1)
    assert milliamps(awake) == pytest.approx(12, abs=1)


def test_a_light_that_is_off_may_sleep(run):
    code = DIMMED.format(pin=8) + "machine.Pin(6, machine.Pin.OUT, value=0)\ntime.sleep(0.1)\n"
    done = run(code + "machine.lightsleep()", "--board isl97676 --host pico")
    assert done.status == 0
    assert milliamps(done) == 0


def test_with_no_time_it_sleeps_until_a_pin_calls_back(run):
    code = "from machine import Pin, lightsleep\n"
    code += "Pin(11, Pin.IN, Pin.PULL_UP).irq(id, Pin.IRQ_FALLING)\nlightsleep()\nprint('woke')"
    assert run(code, "--host pico --at 2s 11=low").printed == [(2, "woke")]


def test_an_rp2040s_watchdog_has_no_clock_in_a_light_sleep(run):
    code = "import machine\nmachine.WDT(timeout=1000)\nmachine.lightsleep(5000)"
    assert "6.000 s  -- the watchdog resets" in run(code, "--host pico --seconds 7").out


@pytest.mark.parametrize(("host", "light"), [("pico", 120), ("stm32", 0)])
def test_a_pico_keeps_its_pins_in_deep_sleep_and_an_stm32_does_not(run, host, light):
    code = DIMMED.format(pin=PINS[host]) + "print('up')\nmachine.deepsleep(3000)"
    options = f"--board isl97676 --host {host} --seconds"
    assert milliamps(run(code, f"{options} 3")) == pytest.approx(light, abs=1)
    assert [t for t, text in run(code, f"{options} 6").printed if text == "up"] == [1, 5.1]


@pytest.mark.parametrize(
    ("host", "light", "words"),
    [
        ("feather-rp2040", 120, "violation pwm_stopped"),
        ("feather-esp32s3", 60, "No rule"),
        ("circuitpython", 60, "is not modelled"),
    ],
)
def test_circuitpythons_light_sleep(run, host, light, words):
    code = "pwm = pwmio.PWMOut(board.D6, frequency=1000, duty_cycle=32768)\ntime.sleep(1)\n"
    code += "alarm.light_sleep_until_alarms(after(60))"
    done = run(FEATHER + code, f"--board isl97676 --host {host}")
    assert words in done.out
    assert milliamps(done) == pytest.approx(light, abs=1)


def test_a_pin_that_deep_sleep_releases_can_light_the_panel(run):
    code = "pwmio.PWMOut(board.D6).deinit()\nalarm.exit_and_deep_sleep_until_alarms(after(60))"
    done = run(FEATHER + code, "--board isl97676 --host feather-esp32s3")
    assert "nothing drives D6 in deep sleep" in done.out
    assert "the light is at 120 mA while the host is in deep sleep" in done.out


def test_a_preserved_pin_keeps_the_panel_dark(run):
    code = "pin = digitalio.DigitalInOut(board.D6)\npin.switch_to_output(False)\n"
    code += "with pin: alarm.exit_and_deep_sleep_until_alarms(preserve_dios=[pin])"
    done = run(FEATHER + code, "--board isl97676 --host feather-esp32s3")
    assert "warning" not in done.out
    assert milliamps(done) == 0
    assert "NotImplementedError" in run(FEATHER + code, "--board isl97676").out


def test_deep_sleep_runs_finally_and_keeps_its_memory_and_its_alarm(run):
    code = """
alarm.sleep_memory[0] += 1
print(alarm.sleep_memory[0], type(alarm.wake_alarm).__name__)
try:
    button = alarm.pin.PinAlarm(board.D11, value=False, pull=True)
    alarm.exit_and_deep_sleep_until_alarms(button, after(4))
finally:
    print("out")
"""
    done = run(FEATHER + code, "--at 2s D11=low --at 2.05s D11=free --seconds 7")
    assert [text for _, text in done.printed[::2]] == ["1 NoneType", "2 PinAlarm", "3 TimeAlarm"]
    assert [time for time, text in done.printed if text == "out"] == [0, 2.1, 6.2]


def test_a_feather_m0_has_no_alarm(run):
    assert "no module named 'alarm'" in run("import alarm", "--host feather-m0").out
