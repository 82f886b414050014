"""Virtual time, and recordings."""

import asyncio
import threading
import time
from time import sleep as delay

import pytest
from vcd.reader import TokenKind, tokenize

from isl976xx_sim import Simulator
from support.boards import lit
from support.sigrok import decode


def test_sleeps_and_clocks_are_virtual_inside_and_real_outside():
    real = time.sleep, time.monotonic, delay
    with Simulator() as sim:
        wall = time.time()
        time.sleep(3600)
        delay(400)
        asyncio.run(asyncio.sleep(1000))
        assert (sim.time, time.monotonic(), time.time() - wall) == pytest.approx([5000] * 3)
    assert (time.sleep, time.monotonic, delay) == real


def test_a_busy_wait_ends(sim):
    while time.monotonic() < 1:
        pass
    assert sim.time == pytest.approx(1, abs=0.001)


def test_a_thread_from_before_the_block_keeps_real_time():
    go = threading.Event()
    thread = threading.Thread(target=lambda: go.wait() and time.sleep(0.001))
    thread.start()
    with Simulator() as sim:
        go.set()
        thread.join()
    assert sim.time == 0


def test_an_idle_year_takes_no_event_and_a_long_run_leaves_none_behind(sim):
    light = lit(sim)
    for level in range(5000):
        light.pwm_level = level % 256
    assert len(sim._clock._events) <= 1
    recording = sim.record()
    sim.advance(365 * 86_400)
    assert (len(recording.samples[0]), sim._clock._events) == (1, [])


@pytest.fixture
def recording(sim):
    light = lit(sim, 0.2)
    light.phase_shift = "equal"
    with sim.record() as made:
        sim.advance(0.02)
        sim.open_string(5)
        sim.advance(0.04)
    return made


def test_sigrok_reads_the_duty_from_a_vcd(recording, tmp_path, sigrok):
    recording.save_vcd(tmp_path / "run.vcd")
    duties = decode(tmp_path / "run.vcd", "pwm:data=CH0", "duty-cycle")
    assert [float(duty.rstrip("%")) for duty in duties] == pytest.approx([20] * 11, abs=0.01)


def test_a_vcd_has_vout_and_the_faults(recording, tmp_path):
    recording.save_vcd(tmp_path / "run.vcd")
    with (tmp_path / "run.vcd").open("rb") as file:
        tokens = list(tokenize(file))
    codes = {t.var.reference: t.var.id_code for t in tokens if t.kind is TokenKind.VAR}
    changes = [t.data for t in tokens if t.kind in (TokenKind.CHANGE_REAL, TokenKind.CHANGE_SCALAR)]
    vout = [change.value for change in changes if change.id_code == codes["VOUT"]]
    assert vout == pytest.approx([32.5, 41.9, 32.5], abs=0.05)
    assert [change.value for change in changes if change.id_code == codes["CH5_failed"]] == [
        "0",
        "1",
    ]


def test_a_plot_says_that_it_is_simulated(recording, tmp_path):
    recording.save_plot(tmp_path / "run.svg")
    assert "no hardware was measured" in (tmp_path / "run.svg").read_text()
