"""`isl976xx sim run`: what it reports, its events, and bad input."""

import csv
import os
import subprocess
import sys
import time

import pytest

from isl976xx_hil.cli import main
from support.process import python

RAW = """
    import time, board
    i2c = board.I2C()
    i2c.try_lock()
    def write(register, value):
        i2c.writeto(0x2C, bytes([register, value]))
    def read(register):
        i2c.writeto_then_readfrom(0x2C, bytes([register]), into := bytearray(1))
        return into[0]
"""


def test_output_has_virtual_times(run):
    done = run(RAW + "    while True: print('tick', end=''); print(); time.sleep(3)")
    assert (done.status, done.printed) == (0, [(t, "tick") for t in (0, 3, 6, 9)])
    assert "never reached the chip" in done.out


@pytest.mark.parametrize(
    "code",
    [
        "while True: pass",
        "n = 0\nwhile True: n += 1",
        "import itertools\nfor n in itertools.count(): pass",
        "import time\nwhile True:\n try:\n  while True: time.sleep(0)\n except: print('caught')",
        "import board\nbus = board.I2C()\nbus.try_lock()\nwhile not bus.try_lock(): pass",
        "import asyncio\nasync def f():\n while True: await asyncio.sleep(0)\nasyncio.run(f())",
        "input()",
    ],
)
def test_a_loop_that_never_sleeps_ends(run, code):
    done = run(code, "--seconds 0.3")
    assert (done.status, done.printed, done.err) == (0, [], "")
    assert "After 0.3 s" in done.out


def test_the_end_of_the_run_is_not_an_exception_that_cleans_up(run):
    done = run("""
        import time, board
        from isl976xx.isl97671a import ISL97671A
        with ISL97671A(board.I2C()) as light:
            light.enabled = True
            time.sleep(100)
    """)
    assert "the light is at 120.1 mA" in done.out  # 6 x 410.5 / 20.5 kΩ


def test_a_violation_names_the_users_line_and_repeats_are_counted(run):
    panel = "def poke(bus):\n    bus.writeto(0x2C, b'\\x05\\0')"
    code = RAW + "    import panel\n    for _ in range(20): panel.poke(i2c)"
    done = run(code, files={"lib/panel.py": panel})
    assert done.status == 1
    assert done.out.count(f"{os.path.join('lib', 'panel.py')}:2: bus.writeto(0x2C") == 5
    assert "Found 20 violations." in done.out


def test_a_violation_inside_the_driver_names_the_call(run):
    code = """
        import board, busio
        from isl976xx.isl97635a import ISL97635A
        ISL97635A(busio.I2C(board.SCL, board.SDA, frequency=400_000))
    """
    assert "code.py:3: ISL97635A(busio" in run(code, "--board isl97635a").out


def test_a_bad_pwm_frequency_names_the_pwms_line_though_it_acts_later(run):
    code = """
        import board, digitalio, pwmio, time
        pwm = pwmio.PWMOut(board.D6, frequency=50)
        pwm.duty_cycle = 30000
        digitalio.DigitalInOut(board.LED).switch_to_output()
        time.sleep(1)
    """
    assert "code.py:3: pwm.duty_cycle" in run(code, "--board isl97676").out


@pytest.mark.parametrize(("pause", "status"), [(0, 1), (0.003, 0)])
def test_a_program_that_drives_en_finds_the_chip_asleep(run, pause, status):
    code = f"""{RAW}
    import digitalio
    digitalio.DigitalInOut(board.D9).switch_to_output(True)
    time.sleep({pause})
    read(3)
    """
    done = run(code, "--board isl97673 --pin en=d9")
    assert (done.status, "bus_too_early" in done.out) == (status, bool(status))


@pytest.mark.parametrize(
    ("steps", "flash"),
    [
        ([(255, 0.05), (64, 1)], "20 mA for 50.3 ms"),
        ([(255, 0.02), (200, 1)], "between 0 mA before and 15.7 mA after"),
        ([(128, 1), (160, 0.01), (128, 1)], "between 10.1 mA before and 10.1 mA after"),
        ([(n, 0.02) if n != 40 else (255, 0.002) for n in range(80)], "20 mA for 2.29 ms"),
        ([(0, 1), (8, 0.02), (0, 1)], "0.628 mA for 20.3 ms"),  # 3% of full current
        ([(0, 1), (3, 0.02), (0, 1)], None),  # 1% is too faint
        ([(255, 0.5), (0, 0.5)], None),
        ([(255, 1), (0, 0.01), (255, 1)], None),
        ([(255 - abs(n), 0.02) for n in range(-250, 251, 10)], None),
    ],
)
def test_flashes(run, steps, flash):
    code = f"""{RAW}
    write(0, 0)
    write(1, 5)
    for level, seconds in {steps}:
        write(0, level)
        time.sleep(seconds)
    """
    done = run(code)
    assert (done.status, len(done.said)) == (0, 1 if flash else 0)
    assert not flash or flash in done.said[0]


def test_a_traceback_is_the_users(run):
    helper = (
        "import board\ndef go():\n    bus = board.I2C(); bus.try_lock()\n    bus.writeto(9, b'')"
    )
    code = "import helper\ntry:\n    helper.go()\nexcept OSError:\n    1 / 0"
    done = run(code, files={"helper.py": helper})
    files = [line.strip().split(",")[:2] for line in done.out.splitlines() if "File" in line]
    assert files == [
        ['File "code.py"', " line 3"],
        ['File "helper.py"', " line 4"],
        ['File "code.py"', " line 5"],
    ]
    assert (done.status, done.out.count("[Errno 19]")) == (1, 1)


@pytest.mark.parametrize(
    ("code", "status", "text"),
    [
        ("x = (", 1, "SyntaxError"),
        ("import sys; sys.exit()", 0, "has ended"),
        ("raise SystemExit(3)", 1, "SystemExit: 3"),
        ("import wifi", 1, "no module named 'wifi' on the simulated feather-rp2040"),
        ("import neopixel", 1, "`pip install adafruit-circuitpython-neopixel`"),
        ("import machine", 1, "the hosts that have it are pico"),
        ("import packed", 1, "it is there as .mpy"),
        ("from busio import CAN", 1, "as simulated for the feather-rp2040"),
        ("print('\\x1b[2J')", 0, "[2J"),
    ],
)
def test_endings(run, code, status, text):
    done = run(code, files={"lib/packed/__init__.mpy": b"C\6"})
    assert (done.status, text in done.out, "\x1b" in done.out) == (status, True, False)
    assert "isl976xx_sim" not in done.out


def test_the_programs_own_modules_come_first_and_are_forgotten(run):
    files = {
        "secrets.py": "NAME = 'own secrets'",
        "usb.py": "NAME = 'own usb'",
        "lib/usb.py": "NAME = 'hidden'",
        "lib/pack/__init__.py": "from .part import NAME",
        "lib/pack/part.py": "NAME = const('part')\ndef f(x: Undefined): pass",
        "lib/bare/part.py": "NAME = open('/name.txt').read()",
        "name.txt": "from the drive",
        "lib/isl976xx/isl97671a.mpy": b"C\6",
        "isl976xx/setup.py": "# a clone of the project",
    }
    code = """
        import secrets, usb, pack, bare.part, isl976xx.isl97671a, sys
        print(secrets.NAME, usb.NAME, pack.NAME, bare.part.NAME, sys.implementation.name, sep=", ")
    """
    before = {name: sys.modules.get(name) for name in ("secrets", "pack", "bare", "isl976xx")}
    done = run(code, files=files)
    assert done.said == ["own secrets, own usb, part, from the drive, circuitpython"]
    assert {name: sys.modules.get(name) for name in before} == before


@pytest.mark.parametrize(
    ("events", "status", "mask"),
    [  # FN7709, Figures 31 and 35
        ("open=2", 0x19, 0x3B),
        ("Short=1:3", 0x19, 0x3D),
        ("open=0 --at 150ms OPEN_STRING=5", 0x39, 0x1E),
        ("temperature=170°C", 0x03, 0x00),
        ("vin=2V --at 0,2 vin=12", 0x00, 0x00),
    ],
)
def test_faults(run, events, status, mask):
    done = run(
        RAW + "    write(1, 5); time.sleep(1); print(read(2), read(9))", f"--at 0.1s {events}"
    )
    assert done.said[-1] == f"{status} {mask}"


@pytest.mark.parametrize(("event", "errno"), [("nack=1", 19), ("nack=1:2", 5), ("sda=low", 19)])
def test_trouble_on_the_bus(run, event, errno):
    assert f"[Errno {errno}]" in run(RAW + "    write(0, 1)", f"--at 0 {event}").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--at 1s open=9", "channel 9 has no string"),
        ("--at 1s open", "expected open=CHANNEL"),
        ("--at 1s short=1:6 --at 2s short=1:6", "the LEDs left in that string"),
        ("--at 1s D99=low", "or a pin of the feather-rp2040: SDA"),
        ("--at 1s A0=5V", "a pin takes 0 to 3.3 V"),
        ("--at 1s D9=pressed", "expected low, high, free"),
        ("--at soon open=1", "'soon' is not a time"),
        ("--seconds 2m", "'2m' is not a time"),
        ("--seconds 0", "above 0"),
        ("--seconds 1e99", "up to a year"),
        ("--seconds 2 --at 3s repair", "after the run's end"),
        ("--host uno", "no host 'uno'"),
        ("--pin clock=D9", "the signal must be one of"),
        ("--out code.py", "cannot be written"),
    ],
)
def test_bad_arguments_are_refused_before_the_run(run, options, message):
    done = run("print('ran')", options)
    assert (done.status, done.said) == (2, [])
    assert message in done.err


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\xef\xbb\xbfif 1:\r\n\tprint('ran')\r\n", ""),
        ("print('ran')  # 25 °C".encode("cp1252"), ""),
        ("print('ran')".encode("utf-16"), "save it as UTF-8"),
        (b"UF2\n\0\0", "sim play"),
        (b"#" * 1_000_001, "limit of 1,000,000 bytes"),
    ],
    ids=range(5),
)
def test_files_as_people_save_them(run, data, message):
    done = run(data)
    assert (done.status, done.said) == ((2, []) if message else (0, ["ran"]))
    assert message in done.err


def test_a_missing_file(capsys):
    assert main(["sim", "run", "absent.py"]) == 2
    assert "absent.py: No such file" in capsys.readouterr().err


def test_the_timeline(run, tmp_path):
    run(RAW + "    write(0, 51); write(1, 5); print('lit')", "--out out --at 1s open=0 --seconds 2")
    with (tmp_path / "out/timeline.csv").open(encoding="utf-8-sig") as file:
        last = list(csv.DictReader(file))[-1]
    assert [float(last[key]) for key in ("ch0_mA", "ch1_mA")] == pytest.approx([0, 4], abs=0.01)
    page = (tmp_path / "out/timeline.html").read_text("utf-8")
    assert all(text in page for text in ("pwm_level = 51", "open=0", '"lit"'))


def test_watch_takes_real_time_and_keys(tmp_path):
    pexpect = pytest.importorskip("pexpect")
    (tmp_path / "code.py").write_text(f"if 1:{RAW}    write(1, 5)")
    command = ["-m", "isl976xx_hil", "sim", "run", str(tmp_path / "code.py"), "--watch"]
    began = time.monotonic()
    terminal = os.environ | {"TERM": "xterm"}
    with pexpect.spawn(
        sys.executable, command, env=terminal, encoding="utf-8", timeout=60
    ) as child:
        child.expect(r"CH2 +█+ +20\.02 mA")
        child.send("1\x1b[Bo")
        child.expect(r"> CH2 +·+ +0\.00 mA failed")
        child.send(":vin=14V\r")
        child.expect("VIN 14.0 V")
        child.send("q")
        child.expect(r"After ([\d.]+) s, the light is at 100.1 mA")
        assert float(child.match[1]) < time.monotonic() - began
        child.expect(pexpect.EOF)
    assert child.exitstatus == 0


def test_watch_with_no_terminal_prints_the_bars_each_second(run):
    done = run(RAW + "    write(1, 5)", "--watch --seconds 1.1")
    assert (done.out.count("CH5"), "After 1.1 s" in done.out) == (1, True)


@pytest.mark.parametrize("arguments", [["--help"], ["sim", "run", os.devnull]])
def test_output_to_a_full_disk(arguments):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "isl976xx_hil", *arguments]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_help_and_the_plugin_load_nothing_else():
    script = """
        import contextlib, io, sys
        import isl976xx_sim.pytest_plugin
        from isl976xx_hil.cli import main
        with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
            main(["--help"])
        print(*sorted(name for name in sys.modules if name.startswith(("isl976xx", "usb", "vcd"))))
    """
    assert python(script).split() == [
        "isl976xx",  # for its version
        "isl976xx_hil",
        "isl976xx_hil.cli",
        "isl976xx_hil.cli.parser",
        "isl976xx_sim",
        "isl976xx_sim.pytest_plugin",
    ]


def test_a_project_with_its_own_usb_busio_and_micropython(pytester):
    pytester.makepyfile(
        **dict.fromkeys(("usb", "busio", "micropython"), "OWN = True; const = lambda n: n"),
        test_theirs="""
            import busio, micropython, usb, pytest
            from isl976xx.isl97671a import ISL97671A

            def test_plain(sim):
                assert busio.OWN and micropython.OWN and usb.OWN and sim.i2c.scan() == [0x2C]
                assert ISL97671A(sim.i2c).pwm_level == 255

            @pytest.mark.sim(host="feather-m0")
            def test_on_a_host(sim):
                import busio
                assert isinstance(sim.i2c, busio.I2C)
        """,
    )
    pytester.runpytest_subprocess("-p", "no:labgrid").assert_outcomes(passed=2)
