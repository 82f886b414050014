"""The modules that firmware imports, each used as its own documentation shows."""

import sys

import pytest

from isl976xx_sim import Simulator
from support.process import python

REMOUNT = "import storage; storage.remount('/', readonly=False)"


def test_a_button_a_keypad_and_a_knob(run):
    code = """
        import analogio, board, digitalio, keypad
        button = digitalio.DigitalInOut(board.D9)
        button.pull = digitalio.Pull.UP
        keys = keypad.Keys((board.D11, board.D12), value_when_pressed=False)
        while button.value:
            pass
        print(round(analogio.AnalogIn(board.A0).value * 3.3 / 65535, 2))
        while True:
            if event := keys.events.get():
                print(event.key_number, event.pressed)
    """
    events = "--at 0 a0=1.2V --at 50ms D9=low --at 0.11 D12=low --at 0.21 D12=free"
    blip = "--at 0.245 D11=low --at 0.25 D11=high"  # between two scans
    done = run(code, f"{events} {blip} --seconds 0.3")
    assert done.printed == [(0.05, "1.2"), (0.12, "1 True"), (0.22, "1 False")]


def test_timers_and_pin_interrupts_go_on_after_the_script(run):
    code = """
        import machine, utime
        from machine import ADC, Pin, Timer
        Timer(period=400, callback=lambda timer: print("tick", utime.ticks_ms()))
        Timer(mode=Timer.ONE_SHOT, freq=2, callback=lambda timer: print("once"))
        Pin(14, Pin.IN, Pin.PULL_UP).irq(lambda pin: print(ADC(26).read_u16()), Pin.IRQ_FALLING)
        state = machine.disable_irq()
        utime.sleep_ms(450)
        machine.enable_irq(state)
    """
    done = run(code, "--host pico --seconds 1 --at 0 GP26=3.3V --at 0.6 14=low --at 0.7 14=high")
    assert done.printed == [(0.45, "tick 450"), (0.5, "once"), (0.6, "65535"), (0.8, "tick 800")]


@pytest.mark.parametrize(("hard", "status"), [(False, 0), (True, 1)])
def test_a_hard_timer_cannot_allocate(run, hard, status):
    code = f"import machine\nmachine.Timer(freq=1, hard={hard}, callback=lambda t: print(1) or [t])"
    done = run(code, "--host pico --seconds 1.5")
    assert (done.status, done.said[0], "MemoryError" in done.out) == (status, "1", hard)


def test_a_boards_asyncio(run):
    code = """
        import uasyncio as asyncio
        from machine import Timer
        flag = asyncio.ThreadSafeFlag()
        Timer(period=700, callback=lambda timer: flag.set())
        async def doomed():
            await asyncio.sleep_ms(100)
            raise KeyError("unseen")
        async def awaited():
            raise KeyError("seen")
        async def main():
            try:
                await asyncio.create_task(awaited())
            except KeyError:
                print("caught")
            try:
                while True:
                    await flag.wait()
                    print("flag")
            finally:
                print("never")
        kept = asyncio.create_task(doomed())
        asyncio.run(main())
    """
    done = run(code, "--host pico --seconds 1.5")
    assert [time for time, _ in done.printed] == [0, 0.1, 0.7, 1.4]
    assert (done.status, done.out.count("KeyError: '"), done.err) == (1, 1, "")


def test_the_watchdog_resets_the_board_and_lets_go_of_the_pins(run):
    code = """
        import machine, time
        print(time.ticks_ms(), machine.Pin(6, machine.Pin.IN).value())
        machine.Pin(6, machine.Pin.OUT, value=1)
        dog = machine.WDT(timeout=1000)
        time.sleep(0.5)
        dog.feed()
        while True:
            pass
    """
    assert run(code, "--host pico --seconds 2").printed == [(0, "0 0"), (1.6, "100 0")]


def test_a_reload_imports_afresh_and_keeps_nvm(run):
    code = """
        import board, digitalio, microcontroller, supervisor, time, once
        digitalio.DigitalInOut(microcontroller.pin.GPIO13)
        microcontroller.nvm[0] = (microcontroller.nvm[0] + 1) % 256
        print(microcontroller.nvm[0])
        time.sleep(1)
        supervisor.reload()
    """
    done = run(code, "--seconds 2", {"once.py": "print('imported')"})
    assert done.said == ["imported", "0", "imported", "1"]


@pytest.mark.parametrize(("host", "light"), [("feather-rp2040", "off"), ("pi", "at 60.24 mA")])
def test_only_circuitpython_releases_the_pins_at_the_end(run, host, light):
    pin = "D18" if host == "pi" else "D6"
    code = f"import board, pwmio\npwm = pwmio.PWMOut(board.{pin}, duty_cycle=0x8080)"
    assert f"the light is {light}" in run(code, f"--board isl97676 --host {host}").out


def test_smbus2(run):
    code = """
        from smbus2 import SMBus, i2c_msg
        with SMBus(1) as bus:
            bus.write_byte_data(0x2C, 0x07, 0x40)
            bus.i2c_rdwr(i2c_msg.write(0x2C, [0x07]), read := i2c_msg.read(0x2C, 1))
            print(list(read), hex(bus.read_byte_data(0x2C, 0x03)))
            bus.write_quick(0x2D)
    """
    done = run(code, "--host pi")
    assert (done.said[0], "[Errno 121]" in done.out) == ("[64] 0xc8", True)


def test_a_pi_program_with_threads_signals_and_atexit(run):
    code = """
        import argparse, atexit, signal, threading, time
        argparse.ArgumentParser().parse_args()
        signal.signal(signal.SIGTERM, print)
        atexit.register(print, "exit")
        def beat():
            while True:
                time.sleep(0.8)
                print("beat")
        threading.Thread(target=beat, daemon=True).start()
        threading.Thread(target=lambda: time.sleep(2) or 1 / 0).start()
    """
    done = run(code, "--host pi")
    assert [time for time, _ in done.printed] == [0.8, 1.6, 2, 2]
    assert (done.status, done.said[-1], "ZeroDivision" in done.out) == (1, "exit", True)


@pytest.mark.parametrize("host", ["pico", "pi"])
def test_a_second_core_or_a_bare_thread(run, host):
    code = """
        import _thread, time
        _thread.start_new_thread(lambda: time.sleep(2) or 1 / 0, ())
        time.sleep(5)
    """
    assert run(code, f"--host {host}").printed == [(2, "Traceback (most recent call last):")]


def test_every_clock_of_a_pi_is_virtual(run):
    code = """
        import time
        from datetime import datetime
        then, count, clock = datetime.now(), time.perf_counter(), time.gmtime()
        time.sleep(7200)
        hours = (time.gmtime().tm_hour - clock.tm_hour) % 24
        print(round((datetime.now() - then).total_seconds()), time.perf_counter() - count, hours)
    """
    assert run(code, "--host pi --seconds 8000").said == ["7200 7200.0 2"]


def test_a_thread_that_is_stuck_in_a_real_call_holds_up_nothing(tmp_path):
    code = "import os, threading\nthreading.Thread(target=os.read, args=(os.pipe()[0], 1)).start()"
    (tmp_path / "main.py").write_text(code)
    arguments = ["sim", "run", str(tmp_path / "main.py"), "--host", "pi", "--seconds", "0.1"]
    assert "After 0.1 s" in python(f"from isl976xx_hil.cli import main; main({arguments})")


def test_asyncio_and_a_pool_on_a_pi_stop_quietly(run):
    code = """
        import asyncio, signal, time
        async def main():
            asyncio.get_running_loop().add_signal_handler(signal.SIGINT, print)
            while True:
                await asyncio.wait_for(asyncio.to_thread(time.sleep, 0.4), 5)
                print("done")
        asyncio.run(main())
    """
    done = run(code, "--host pi --seconds 1")
    assert (done.printed, done.err) == ([(0.4, "done"), (0.8, "done")], "")


@pytest.mark.parametrize(
    ("host", "code"),
    [
        ("pico", "from machine import *\nI2C(0, sda=Pin(0), scl=Pin(1)).readfrom(0x2C, 1)"),
        ("feather-m0", "import board, busio\nbusio.I2C(board.SDA, board.SCL)"),
    ],
)
def test_a_bus_on_the_wrong_pins_says_where_the_chip_is(run, host, code):
    assert "the chip's SCL is on" in run(code, f"--host {host}").out


@pytest.mark.sim(host="pico")
def test_a_test_imports_firmware_as_it_is(sim, tmp_path, monkeypatch):
    code = "import machine, time\nbus = machine.I2C(0)\ntime.sleep_ms(20)"
    (tmp_path / "panel.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    import panel

    assert (sim.time, panel.bus.scan()) == (0.02, [0x2C])


def test_a_programs_exception_comes_out_of_advance_and_nothing_is_left(tmp_path):
    (tmp_path / "main.py").write_text("import machine, time\ntime.sleep(2)\nraise KeyError('mine')")
    with Simulator(host="pico") as sim:
        firmware = sim.host.start(tmp_path / "main.py")
        sim.advance(1)
        assert not firmware.ended
        with pytest.raises(KeyError, match="mine"):
            sim.advance(5)
    assert (sim.time, firmware.ended, "machine" in sys.modules) == (2, True, False)


@pytest.mark.parametrize(("host", "module"), [("feather-rp2040", "os"), ("pico", "uos")])
def test_a_boards_os_works_on_its_drive_and_nowhere_else(run, tmp_path, host, module):
    code = f"""
        import {module} as os
        os.mkdir("/logs")
        os.chdir("logs")
        with open("new.txt", "w") as file:
            file.write("12345")
        os.rename("/logs/new.txt", "../../../last.txt")
        os.remove("/old.txt")
        print(os.getcwd(), os.listdir("/"), os.stat("/last.txt")[6], hex(os.stat("")[0]))
    """
    done = run(code, f"--host {host}", {"old.txt": "", "boot.py": REMOUNT})
    assert done.said == ["/logs ['boot.py', 'code.py', 'last.txt', 'logs'] 5 0x4000"]
    assert (tmp_path / "last.txt").read_text() == "12345"


def test_getenv_reads_settings_toml_and_not_this_computers_variables(run):
    code = "import os\nprint([os.getenv('LEVEL'), os.getenv('NAME'), os.getenv('PATH', 0)])"
    settings = b'\xef\xbb\xbfLEVEL = 40\r\nNAME = "hall"\r\n'
    assert run(code, files={"settings.toml": settings}).said == ["[40, 'hall', 0]"]


@pytest.mark.sim(host="pico")
def test_a_tests_own_os_is_still_pythons(sim):
    import os

    assert os is sys.modules["os"]


def test_a_boards_sys_path_has_folders_of_its_drive(run):
    before = list(sys.path)
    code = "import sys\nsys.path.append('/src')\nimport panel"
    done = run(code, "--host pico", {"src/panel.py": "print('found')\nwhile True: pass"})
    assert (done.said, sys.path) == (["found"], before)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import busio; busio.CAN", "the simulated module busio has no 'CAN'; it has I2C, SPI"),
        ("import board; board.GP4", "the simulated module board has no 'GP4'; it has SDA, SCL"),
        ("from microcontroller import *; cpu.frequency", "the simulated microcontroller.cpu has"),
    ],
)
def test_a_name_that_is_not_simulated_is_named_plainly(run, code, message):
    assert message in run(code).out


def test_a_board_prints_its_implementation(run):
    (line,) = run("import sys; print(sys.implementation)", "--host pico").said
    assert line.startswith("(name='micropython', version=(1, ")


def test_a_picos_thermometer_text_as_a_buffer_and_mktime(run):
    code = """
        import machine, time
        volts = machine.ADC(4).read_u16() * 3.3 / 65535
        bus = machine.I2C(0)
        bus.writeto_mem(0x2C, 0, "A")
        print(round(27 - (volts - 0.706) / 0.001721), bus.readfrom_mem(0x2C, 0, 1))
        print(time.mktime((2000, 1, 1, 0, 0, 1, 0, 0)))
    """
    assert run(code, "--host pico").said == ["25 b'A'", "946684801"]


def test_a_pi_program_is_the_main_module_and_has_a_whole_console(run):
    code = """
        import io, pickle, select, sys
        class Settings:
            level = 3
        sys.stdout.reconfigure(line_buffering=True)
        for byte in "25 °C\\n".encode():
            sys.stdout.buffer.write(bytes([byte]))
        sys.stdout = io.TextIOWrapper(sys.stdout.buffer, "utf-8", line_buffering=True)
        print(pickle.loads(pickle.dumps(Settings())).level, select.select([sys.stdin], [], [], 0))
    """
    before = sys.modules["__main__"]
    assert run(code, "--host pi").said == ["25 °C", "3 ([], [], [])"]
    assert sys.modules["__main__"] is before


def test_os_exit_ends_the_program_and_not_the_command(tmp_path):
    (tmp_path / "main.py").write_text(
        "import os, smbus2, threading, time\n"
        "smbus2.SMBus(1).write_byte_data(0x2C, 0x06, 0)\n"
        "threading.Timer(1, os._exit, [0]).start()\n"
        "try: time.sleep(2)\nfinally: print('cleaned up')"
    )
    arguments = ["sim", "run", str(tmp_path / "main.py"), "--host", "pi"]
    out = python(f"from isl976xx_hil.cli import main; print(main({arguments}))")
    assert ("1.000 s  -- main.py has ended" in out, "cleaned up" in out) == (True, False)
    assert out.endswith("Found 1 violation.\n1\n")


def test_a_pi_program_can_change_its_directory(run, tmp_path):
    code = """
        import os
        os.chdir("pictures")
        import late
        print(late.NAME, os.path.exists(__file__))
    """
    done = run(code, "--host pi", {"late.py": "NAME = 'late'", "pictures/one.txt": ""})
    assert (done.said, tmp_path.samefile(".")) == (["late True"], True)


@pytest.mark.parametrize("hard", [False, True])
def test_a_picos_handler_asks_which_edge_it_was_and_stays_in_place(run, hard):
    code = f"""
        from machine import Pin
        def handler(pin):
            print(pin.irq().flags())
        irq = Pin(2, Pin.IN, Pin.PULL_UP).irq(handler, Pin.IRQ_FALLING | Pin.IRQ_RISING, {hard})
        print(irq.flags(), irq.trigger(), Pin(2).irq() is irq)
        Pin(3, Pin.IN, Pin.PULL_UP).irq(handler)
        Pin(3).irq(handler=None)
    """
    done = run(code, "--host pico --seconds 4 --at 1 2=low --at 2 2=free --at 3 3=low")
    assert (done.status, done.printed) == (0, [(0, "0 12 True"), (1, "4"), (2, "8")])


@pytest.mark.parametrize(
    ("host", "pin", "error"),
    [
        ("feather-m0", "A0", "value must be 0-65535"),
        ("circuitpython", "A1", "value must be 0-65535"),
        ("feather-m0", "A1", "A1 has no DAC"),
        ("feather-rp2040", "A0", "A0 has no DAC"),
    ],
)
def test_an_analog_output_needs_a_dac_and_takes_16_bits(run, host, pin, error):
    code = f"""
        import analogio, board
        dac = analogio.AnalogOut(board.{pin})
        dac.value = 65535
        print("full")
        dac.value = 65536
    """
    done = run(code, f"--host {host}")
    assert f"ValueError: {error}" in done.out
    assert ("full" in done.said) == ("DAC" not in error)
