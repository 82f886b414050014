"""Encoders, the console, UARTs and the reset button."""

import pytest

from isl976xx_sim import Simulator

LIGHT = """
    from isl976xx.isl97671a import ISL97671A
    light = ISL97671A(bus)
    light.brightness = 0.1
    light.enabled = True
"""


def test_an_encoders_setting_outlasts_a_reset(run):
    code = """
        import time, board, rotaryio
        from microcontroller import nvm
        knob = rotaryio.IncrementalEncoder(board.D24, board.D25)
        start = 50 if nvm[0] == 255 else nvm[0]
        print(start)
        while True:
            nvm[0] = start + 5 * knob.position
            time.sleep(0.01)
    """
    events = "--at 1 turn=+4 --at 2 reset --at 3 turn=-3 --at 3 turn=1 --at 4 reset --seconds 5"
    assert run(code, events).printed == [(0, "50"), (2.1, "70"), (4.1, "60")]


def test_a_turn_on_named_pins_makes_quadrature(run):
    code = """
        from machine import Pin
        a, b = Pin(10, Pin.IN, Pin.PULL_UP), Pin(11, Pin.IN, Pin.PULL_UP)
        for pin in a, b:
            pin.irq(lambda pin: print(f"{a()}{b()}"))
    """
    done = run(code, "--host pico --at 1 turn=1:10,GP11 --at 2 turn=-1:10,11 --at 3 turn=1")
    assert " ".join(done.said) == "01 00 10 11 10 00 01 11"
    assert "has set up no encoder" in done.out


@pytest.mark.parametrize("event", ["turn", "turn=1.5", "turn=5000", "turn=1:D9,D9", "reset=1"])
def test_a_bad_event_is_refused(run, event):
    done = run("print('ran')", f"--at 1 {event}")
    assert (done.status, done.said, event in done.err) == (2, [], True)


@pytest.mark.parametrize("host", ["feather-rp2040", "pico", "pi"])
@pytest.mark.parametrize("end", ["", "while True: pass", "input()"])
def test_reset_whatever_the_program_is_doing(run, host, end):
    done = run(f"print('up')\n{end}", f"--host {host} --at 1 reset --at 2 reset --at 2 reset")
    assert (done.status, done.printed) == (0, [(0, "up"), (1.1, "up"), (2.1, "up")])


@pytest.mark.parametrize(
    ("host", "size"), [("feather-rp2040", 4096), ("feather-m0", 256), ("feather-esp32s3", 8192)]
)
def test_nvm_has_a_fixed_size(host, size):
    with Simulator(host=host):
        from microcontroller import nvm

        with pytest.raises(ValueError, match="different lengths"):
            nvm[0:2] = b"abc"
        assert nvm[:] == b"\xff" * size


def test_circuitpythons_console_sets_the_light(run):
    code = f"""
    import board, supervisor, time
    bus = board.I2C(){LIGHT}
    while True:
        if supervisor.runtime.serial_bytes_available:
            light.brightness = int(input()) / 100
        time.sleep(0.01)
    """
    assert "the light is at 60.3" in run(code, "--at 1 type=50 --seconds 2").out  # 128 / 255


@pytest.mark.parametrize("host", ["feather-rp2040", "pico", "pi"])
def test_a_polls_time_out_is_virtual_and_text_comes_as_typed(run, host):
    code = """
        import select, sys
        poll = select.poll()
        poll.register(sys.stdin, select.POLLIN)
        print(poll.poll(1000), select.select([sys.stdin], [], [], 0.5)[0])
        print(len(poll.poll(60_000)), repr(sys.stdin.readline()))
    """
    done = run(code, f"--host {host} --at 2 type=A=½")
    assert done.printed == [(1.5, "[] []"), (2, "1 'A=½\\n'")]


def test_a_boards_stdin_reads_nothing_ahead(run):
    code = """
        import sys, uselect
        while True:
            if uselect.select([sys.stdin], [], [], 0)[0]:
                print(repr(sys.stdin.read(1)))
    """
    done = run(code, "--host pico --at 0.01 type=a° --seconds 0.02")
    assert done.said == ["'a'", "'°'", "'\\n'"]


def test_circuitpythons_uart_takes_its_time_and_overflows(run):
    code = """
        import board, time
        uart = board.UART()
        print(uart.read(1))
        print(uart.readline())
        uart.write(b"OK")
        time.sleep(2)
        print(uart.in_waiting)
    """
    done = run(code, f"--at 1.5 type=12345678 --at 2 type={'x' * 100}")
    assert done.said == ["None", "b'12345678\\n'", "UART sends b'OK'", "64"]
    assert [time for time, _ in done.printed[:2]] == [1, 1.509]  # 90 bits at 9,600 baud


def test_micropythons_uart_and_its_stream(run):
    code = """
        import asyncio, machine, select
        uart = machine.UART(0, 9600, tx=machine.Pin(12), rx=machine.Pin(13))
        print(uart.read())
        select.select([uart], [], [])
        print(uart.any(), uart.read())
        async def echo():
            await asyncio.StreamWriter(uart, {}).awrite(await asyncio.StreamReader(uart).readline())
        asyncio.run(echo())
    """
    done = run(code, "--host pico --at 1 type=50 --at 2 type=hi")
    assert done.said == ["None", "1 b'50\\n'", "UART sends b'hi\\n'"]


@pytest.mark.parametrize(
    ("host", "code", "message"),
    [
        ("pico", "machine.UART(0, tx=machine.Pin(8))", "bad TX pin"),
        ("pico", "machine.UART(2)", "doesn't exist"),
        ("feather-rp2040", "busio.UART(board.RX, board.TX)", "Invalid pins"),
        ("feather-rp2040", "rotaryio.IncrementalEncoder(board.D9, board.D11)", "sequential"),
        ("pi", "busio.UART(board.D14, board.D15)", "pyserial"),
    ],
)
def test_what_the_board_would_refuse(run, host, code, message):
    modules = code.partition(".")[0] + ", board" * (host != "pico")
    done = run(f"import {modules}\n{code}", f"--host {host}")
    assert (done.status, message in done.out) == (1, True)


@pytest.mark.parametrize("host", ["feather-rp2040", "pico", "pi"])
def test_a_prompt_is_shown_when_the_program_asks(run, host):
    done = run("while True: input('Level?')", f"--host {host} --at 1 type=5 --seconds 2")
    assert done.printed == [(0, "Level?"), (1, "Level?")]
