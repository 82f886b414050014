"""A timer's callback or another thread, at every point of a call."""

import itertools
import threading

import pytest

from support.hosts import load, on_host

CALLS = {
    "level": lambda light: setattr(light, "pwm_level", 10),
    "other level": lambda light: setattr(light, "brightness", 0.4),
    "dc": lambda light: setattr(light, "dc_level", 77),
    "off": lambda light: setattr(light, "enabled", False),
    "slew": lambda light: setattr(light, "slew_rate", 25),
    "boost": lambda light: setattr(light, "switching_frequency", 1_200_000),
    "status": lambda light: light.status.on or pytest.fail("the status of another register"),
    "restore": lambda light: light.restore() and pytest.fail("a reset that never was"),
}
START = {0x00: 200, 0x01: 0x05, 0x07: 0xFF, 0x08: 0x1F}


@pytest.mark.parametrize(
    ("host", "kind", "call", "other", "outcomes"),
    [
        *(
            (host, kind, *case)
            for host, kind in (("pico", "timer"), ("pi", "thread"))
            for case in (
                ("level", "status", [{0x00: 10}]),
                ("status", "level", [{0x00: 10}]),
                ("level", "dc", [{0x00: 10, 0x07: 77}]),
                ("level", "other level", [{0x00: 10}, {0x00: 102}]),
                ("level", "off", [{0x00: 10, 0x01: 0x04}]),
                ("restore", "level", [{0x00: 10}]),
            )
        ),
        ("pico", "timer", "restore", "off", [{0x01: 0x04}]),
        ("pi", "thread", "level", "restore", [{0x00: 10}]),
        ("pi", "thread", "slew", "boost", [{0x08: 0x03}]),
    ],
)
def test_both_calls_take_effect(host, kind, call, other, outcomes):
    with on_host("isl97671a", host) as sim:
        light = load("isl97671a")(sim.i2c)
        light.enabled = True
        sim.advance(0.1)
        CALLS[call](light), CALLS[other](light)  # loads what they need
        for after in itertools.count(0, 7 if "restore" in (call, other) else 1):
            for register, value in START.items():
                light.write_register(register, value)
            with sim.host.interrupt(lambda: CALLS[other](light), after=after, kind=kind) as it:
                CALLS[call](light)
            if not it.fired:
                break
            chip = {register: light.read_register(register) for register in START}
            assert chip in [START | outcome for outcome in outcomes], after
            assert not light.restore(), after
        assert after > 40


def test_a_raw_read_waits_its_turn_behind_a_thread_that_is_always_on_the_bus():
    """Threads change places during a transfer, so the reader would always find the bus locked."""
    with on_host("isl97671a", "pi") as sim:
        light = load("isl97671a")(sim.i2c, retries=0)
        done = threading.Event()

        def dim():
            while not done.is_set() and sim.time < 1.5:  # the driver gives a locked bus 1 s
                light.pwm_level = 10

        thread = threading.Thread(target=dim)
        thread.start()
        try:
            sim.advance(0.01)
            assert light.read_register(0x03) == 0xC8
        finally:
            done.set()
            thread.join()


def test_a_level_from_a_timer_survives_the_rewriting_after_a_reset():
    with on_host("isl97671a", "pico") as sim:
        light = load("isl97671a")(sim.i2c)
        for after in itertools.count(0, 3):
            light.pwm_level, light.enabled = 200, True
            sim.vin = 0
            sim.vin = 12
            sim.advance(0.01)
            with sim.host.interrupt(lambda: CALLS["level"](light), after=after) as it:
                assert light.restore()
            if not it.fired:
                break
            assert (light.pwm_level, light.read_register(0x00)) == (10, 10), after
        assert after > 40


def test_a_new_fade_is_not_lost_to_a_timer_that_updates_or_the_other_way_round():
    with on_host("isl97671a", "pico") as sim:
        light = load("isl97671a")(sim.i2c)
        dimmer = load("dimmer", "Dimmer")(light)
        calls = (dimmer.update, lambda: dimmer.fade(0.5, 0.01))
        for call, other in itertools.permutations(calls):
            for after in itertools.count(0, 2):
                dimmer.lightness = 1
                dimmer.fade(0.9, 0.001)
                sim.advance(0.002)
                with sim.host.interrupt(other, after=after) as it:
                    call()
                if not it.fired:
                    break
                dimmer.wait()
                assert light.read_register(0x00) == 47, after
