"""What `sim run` must refuse, and what a product with a display needs of it."""

import gc
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from isl976xx_sim import Simulator
from support.boards import board_text

FRAMES = """
import machine, time
spi, cs = machine.SPI(0, 500_000), machine.Pin(17, machine.Pin.OUT, value=1)
time.sleep(0.1)
for _ in range(50):
    cs(0); spi.write(bytes({size})); cs(1)
    time.sleep({pause})
"""


@pytest.mark.parametrize(("size", "status"), [(10, 1), (15, 0), (16, 0)])
def test_a_frame_must_fill_the_chain(run, size, status):
    done = run(FRAMES.format(size=size, pause=0.01), "--host pico --board isl97686")
    assert done.status == status
    assert ("violation frame_length" in done.out) == status


@pytest.mark.parametrize(("rate", "status"), [(400, 1), (300, 0)])  # FN7953, VSYNC Function
def test_vsync_takes_300_frames_a_second_at_most(run, rate, status):
    Path("b.toml").write_text(board_text("isl97686", straps={"vsync": 240}))
    code = FRAMES.format(size=15, pause=1 / rate - 15 * 8 / 500e3)
    assert run(code, "--host pico --board b.toml").status == status


@pytest.mark.parametrize(("volts", "status"), [(40, 1), (27, 1), (26.5, 0), (2, 0)])  # FN7709
def test_too_high_a_supply_is_a_violation(run, volts, status):
    assert run("pass", f"--at 1s vin={volts}V").status == status


@pytest.mark.parametrize("call", ["remount('/')", "disable_usb_drive()"])
def test_the_drive_changes_hands_only_in_boot_py(run, call):
    assert "RuntimeError" in run(f"import storage\nstorage.{call}").out
    Path("boot.py").write_text(f"import storage\nstorage.{call}")
    assert run("open('/level', 'w').close()").status == 0


def test_displayio_drives_its_backlight_pin(run):
    code = """
        import board, fourwire, time
        from adafruit_st7789 import ST7789
        bus = fourwire.FourWire(board.SPI(), command=board.D9, chip_select=board.D10)
        display = ST7789(bus, width=24, height=24, backlight_pin=board.D6, auto_refresh=False)
        display.brightness = 0.5
        time.sleep(99)
    """
    assert "the light is at 59.76 mA" in run(code, "--board isl97676").out  # 127/255 of 120


def test_a_programs_own_duty_must_still_be_whole(run):
    assert "TypeError" in run("import board, pwmio\npwmio.PWMOut(board.D6, duty_cycle=0.5)").out


def test_a_display_driver_can_extend_framebuf(run):
    code = """
        import framebuf
        class Screen(framebuf.FrameBuffer):
            def __init__(self):
                super().__init__(bytearray(1024), 128, 64, framebuf.MONO_VLSB)
        Screen().text("Hi", 0, 0)
        print(Screen().pixel(1, 1))
    """
    assert run(code, "--host pico").printed == [(0, "0")]


def test_an_installed_library_opens_files_on_the_drive(run):
    Path("font.bin").write_bytes(struct.pack("BB", 5, 8) + bytes(5 * 256))
    code = "import adafruit_framebuf\nprint(adafruit_framebuf.BitmapFont('/font.bin').width('ab'))"
    assert run(code).printed == [(0, "12")]


def test_an_inverted_pwm(run):
    code = "import machine\nmachine.PWM(machine.Pin(8), freq=1000, duty_u16=13107, invert=True)"
    assert "the light is at 96 mA" in run(code, "--host pico --board isl97676").out


@pytest.mark.parametrize(("rest", "resets"), [("time.sleep(9)", 1), ("1 / 0", 1), ("pass", 0)])
def test_circuitpythons_watchdog_outlasts_only_a_crash(run, rest, resets):
    code = f"""
        import time, watchdog
        from microcontroller import watchdog as timer
        timer.timeout, timer.mode = 2, watchdog.WatchDogMode.RESET
        time.sleep(1)
        timer.feed()
        {rest}
    """
    assert run(code, "--seconds 4").out.count("3.000 s  -- the watchdog resets") == resets


@pytest.mark.parametrize("name", ["17", "GPIO17", "bcm17", "BOARD11", "J8:11"])
def test_gpiozeros_names_for_a_pin(run, name):
    code = f"import gpiozero\ngpiozero.Button('{name.upper()}').wait_for_press()\nprint('pressed')"
    code = code.replace("'17'", "17")
    assert run(code, f"--host pi --at 2s {name}=low").printed == [(2, "pressed")]


def test_bytes_reach_a_uart_as_they_are(run):
    with Simulator(host="pico") as sim:
        import machine

        uart = machine.UART(0)
        sim.host.type(b"\x02\xff")
        sim.advance(0.1)
        assert uart.read() == b"\x02\xff"
    code = "import machine, time\nuart = machine.UART(0)\ntime.sleep(2)\nprint(list(uart.read()))"
    assert run(code, r"--host pico --at 1s type=b'\x02A'").printed == [(2.001, "[2, 65]")]


@pytest.mark.parametrize("host", ["pi", "feather-rp2040"])
@pytest.mark.parametrize(("start", "light"), [("with chip:", "off"), ("if chip:", "at 120")])
def test_ctrl_c_leaves_the_light_off_only_after_a_with_block(run, host, start, light):
    code = f"""
        import board, time
        from isl976xx.isl97671a import ISL97671A
        chip = ISL97671A(board.I2C())
        {start}
            chip.brightness, chip.enabled = 1, True
            while True: time.sleep(1)
    """
    done = run(code, f"--host {host} --at 2.5s interrupt")
    assert done.status == 0
    assert "2.50" in next(line for line in done.out.splitlines() if "stops at Ctrl-C" in line)
    assert f"the light is {light}" in done.out


@pytest.mark.parametrize(
    "code",
    [
        "signal.signal(signal.SIGINT, lambda *_: 0)\nsignal.pause()\nprint('out')",
        "atexit.register(lambda: print('out'))\n"
        "threading.Thread(target=time.sleep, args=[99]).start()",
        "async def main():\n stop = asyncio.Event()\n"
        " asyncio.get_running_loop().add_signal_handler(signal.SIGINT, stop.set)\n"
        " await stop.wait()\n print('out')\nasyncio.run(main())",
    ],
)
def test_ctrl_c_ends_a_pis_wait_as_it_does_in_python(run, code):
    code = "import asyncio, atexit, signal, threading, time\n" + code
    assert run(code, "--host pi --at 1s interrupt").printed == [(1, "out")]


def test_a_task_that_the_end_cuts_short_logs_nothing(run, caplog):
    code = """
        import asyncio, board
        from isl976xx.isl97671a import ISL97671A
        async def main():
            with ISL97671A(board.I2C()):
                await asyncio.sleep(99)
        asyncio.run(main())
    """
    assert run(code, "--host pi").status == 0
    gc.collect()
    assert caplog.text == ""


@pytest.mark.parametrize(
    "source",
    [
        "def broken(:",
        "1 / 0",
        "import isl976xx_sim\nclass Mute(isl976xx_sim.Device): pass",
        "import isl976xx_sim\nclass Odd(isl976xx_sim.Device): address = 'x'",
        "import isl976xx_sim\nclass Odd(isl976xx_sim.Device): address = 9; inputs = 5",
    ],
)
def test_a_bad_device_file_gives_one_line(run, source):
    Path("device.py").write_text(source)
    done = run("pass", "--device device.py")
    assert done.status == 2
    assert done.err.count("\n") == 1
    assert "Traceback" not in done.err


def test_the_run_ends_when_its_reader_goes(tmp_path):
    (tmp_path / "code.py").write_text("import time\nwhile True: print('tick'); time.sleep(0.01)")
    command = [sys.executable, "-Pm", "isl976xx_hil", "sim", "run", "code.py", "--seconds=1e7"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        assert b"simulated" in process.stdout.readline()
        process.stdout.close()
        assert process.wait() == 141


def test_a_reload_stops_circuitpythons_watchdog(run):
    code = """
        import microcontroller as mc, supervisor, time, watchdog
        if time.monotonic() < 1:
            mc.watchdog.timeout, mc.watchdog.mode = 2, watchdog.WatchDogMode.RESET
            time.sleep(1)
            supervisor.reload()
        time.sleep(99)
    """
    assert "watchdog resets" not in run(code).out
