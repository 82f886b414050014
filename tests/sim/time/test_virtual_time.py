"""Sleeps and clocks within a simulator's block."""

import asyncio
import threading
import time
from time import sleep as delay

import pytest

from isl976xx_sim import Simulator
from support.boards import lit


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
