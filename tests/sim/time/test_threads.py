"""Threads share the virtual clock, and real work is not cut short."""

import asyncio
import multiprocessing
import queue
import selectors
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

import pytest

from isl976xx.dimmer import Dimmer
from isl976xx.isl97671a import ISL97671A
from isl976xx_sim import Simulator
from isl976xx_sim.time import scheduler
from support.boards import lit


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(scheduler, "_STILL", 0.01)


def started(function, *arguments):
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


def work(seconds):
    end = perf_counter() + seconds
    while perf_counter() < end:
        pass
    return "done"


def test_a_fade_that_a_worker_waits_for_takes_its_time(sim):
    dimmer = Dimmer(lit(sim, 0))
    worker = started(lambda: dimmer.fade(1, 2).wait())
    time.sleep(1)
    assert sim.channels[0].duty == pytest.approx(0.184, abs=0.01)  # CIE lightness 50
    worker.join()
    assert (sim.time, sim.channels[0].duty) == pytest.approx((2.1, 1), abs=0.02)


def make_a_driver(sim):
    light = ISL97671A(sim.i2c, enable=sim.pins["en"])
    light.enabled = True


@pytest.mark.parametrize("where", ["thread", "pool", "older pool", "older thread"])
def test_a_driver_made_on_a_worker_breaks_no_rule(where):
    sim, go = Simulator(), threading.Event()
    sim.pins["en"].value = False
    sim.advance(0.1)
    older_pool = ThreadPoolExecutor(1)
    older_pool.submit(int).result()
    older = started(lambda: go.wait() and where == "older thread" and make_a_driver(sim))
    with sim, older_pool, ThreadPoolExecutor(1) as pool:
        if where == "thread":
            started(make_a_driver, sim).join()
        elif "pool" in where:
            (pool if where == "pool" else older_pool).submit(make_a_driver, sim).result(30)
        go.set()
        older.join()
        sim.advance(0.1)
    assert (sim.violations, sim.channels[0].duty) == ([], 1)


@pytest.mark.parametrize("job", [work, time.sleep, lambda s: socket.socketpair() and work(s)])
def test_a_time_limit_waits_for_real_work(sim, job):
    async def main():
        return await asyncio.wait_for(asyncio.to_thread(lambda: job(0.05) or "done"), 30)

    assert asyncio.run(main()) == "done"


def test_a_time_limit_still_ends_a_long_sleep(sim):
    with ThreadPoolExecutor() as pool, pytest.raises(TimeoutError):
        pool.submit(time.sleep, 3).result(1)
    assert sim.time == pytest.approx(3, abs=0.1)


def test_events_queues_timers_and_locks_wait_in_virtual_time(sim):
    stop, lock, seen = threading.Event(), threading.RLock(), queue.Queue()

    def tick():
        while not stop.wait(0.4):
            with lock:
                seen.put(round(time.monotonic(), 1))

    worker = started(tick)
    threading.Timer(1.5, stop.set).start()
    with lock:
        time.sleep(0.6)
    worker.join()
    assert [seen.get() for _ in range(3)] == [0.6, 1.0, 1.4]
    with pytest.raises(queue.Empty):
        seen.get(timeout=0.5)
    assert sim.time == pytest.approx(2, abs=0.05)


def test_threads_take_the_same_turns_every_time():
    def run():
        order = []
        with Simulator() as sim:

            def poll(name):
                for _ in range(20):
                    sim.i2c.probe(0x2C)
                    order.append(name)

            for thread in [started(poll, name) for name in "ab"]:
                thread.join()
        return "".join(order)

    assert run() == "ab" * 20


def test_a_real_lock_that_is_held_over_a_sleep_does_not_hang(impatient):
    lock, order = threading.Lock(), []
    with Simulator():
        with lock:
            worker = started(lambda: lock.acquire() and order.append("worker"))
            time.sleep(0.05)
            order.append("main")
        worker.join()
    assert order == ["main", "worker"]


def test_an_older_thread_gets_its_real_time_to_answer():
    answers, real_sleep = queue.Queue(), time.sleep
    started(lambda: real_sleep(0.1) or answers.put(42))
    with Simulator():
        assert answers.get(timeout=50) == 42


def test_a_socket_gets_its_real_time_to_answer():
    near, far = socket.socketpair()

    async def main():
        near.setblocking(False)
        return await asyncio.wait_for(asyncio.get_running_loop().sock_recv(near, 1), 50)

    threading.Timer(0.1, far.send, [b"!"]).start()
    with near, far, Simulator():
        assert asyncio.run(main()) == b"!"


def test_a_long_sleep_beside_a_blocked_thread_is_refused(sim, impatient, monkeypatch):
    monkeypatch.setattr(scheduler._RealTime, "is_hopeless", lambda self: True)
    near, far = socket.socketpair()
    with near, far:
        reader = started(lambda: near.recv(1))
        with pytest.raises(
            RuntimeError, match=r"cannot skip 3600 s, because the thread .* is busy"
        ):
            time.sleep(3600)
        far.send(b"!")
        reader.join()


def test_a_thread_that_outlives_the_block_goes_on_in_real_time():
    with Simulator():
        go, done = threading.Event(), queue.Queue()
        started(lambda: done.put(go.wait()))
        time.sleep(1)
    go.set()
    assert done.get(timeout=30) is True


def test_a_busy_thread_does_not_keep_a_lock_from_one_that_waits():
    with Simulator() as sim:
        lock, done = threading.Lock(), threading.Event()

        def busy():
            while not done.is_set():
                with lock:
                    time.sleep(0.001)

        thread = threading.Thread(target=busy)
        thread.start()
        sim.advance(0.0105)
        taken = lock.acquire(timeout=1) and sim.time
        done.set()
        if taken:
            lock.release()
        thread.join()
    assert taken == pytest.approx(0.011)


def select_on(connection, seconds):
    with selectors.DefaultSelector() as selector:
        selector.register(connection, selectors.EVENT_READ)
        return selector.select(seconds)


@pytest.mark.parametrize("wait", [lambda end, seconds: end.poll(seconds), select_on])
def test_a_wait_on_a_pipe_keeps_its_real_length(sim, wait, monkeypatch):
    polls, real = [], selectors.PollSelector.select
    monkeypatch.setattr(selectors.PollSelector, "select", lambda *a: polls.append(a) or real(*a))
    near, far = multiprocessing.Pipe()
    with near, far:
        began = perf_counter()
        assert not wait(near, 0.05)
        assert perf_counter() - began >= 0.05
    assert len(polls) <= 2  # with its deadline in virtual time, it would wait hundreds of times


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_process_sleeps_in_real_time(sim):
    child = multiprocessing.get_context("fork").Process(target=lambda: time.sleep(0.2))
    began = perf_counter()
    child.start()
    child.join()
    assert (child.exitcode, perf_counter() - began >= 0.2) == (0, True)


def test_an_older_pool_keeps_its_initializer_and_its_size():
    own = threading.local()

    def job():
        time.sleep(1)
        return own.name

    pool = ThreadPoolExecutor(2, initializer=setattr, initargs=(own, "name", "worker"))
    with Simulator() as sim, pool:
        assert [each.result() for each in [pool.submit(job) for _ in range(4)]] == ["worker"] * 4
        assert sim.time == pytest.approx(2, abs=0.1)


def test_a_python_that_lacks_a_private_part_is_refused(monkeypatch):
    real, pool = (threading.Lock, time.sleep), ThreadPoolExecutor()
    del pool._work_queue
    with Simulator(), pytest.raises(RuntimeError, match=r"needs ThreadPoolExecutor\._work_queue"):
        pool.submit(int)
    with monkeypatch.context() as patch:
        patch.delattr(threading, "_CRLock")
        with pytest.raises(RuntimeError, match=r"needs threading\._CRLock, which"), Simulator():
            pass
    assert (threading.Lock, time.sleep) == real
